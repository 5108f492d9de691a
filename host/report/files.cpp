#include <fmt/core.h>

#include "host/report/layout.hpp"
#include "host/whole_file.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge {
namespace {

using host::text_cell;

std::string cells(const Statistic& statistic) {
  return fmt::format("{},{}", statistic.estimate + 0.0, statistic.std_error);
}

}  // namespace

void write_results(const Result& result, const std::filesystem::path& folder) {
  std::string points = "id,product,value,std_error\n";
  for (const ModelPointValue& point : result.model_points) {
    points += fmt::format("{},{},{}\n", text_cell(point.id), text_cell(point.product),
                          cells(point.value));
  }
  std::string flows = "year,amount,std_error,present_value,present_value_std_error\n";
  for (const CashFlow& flow : result.cash_flows) {
    flows += fmt::format("{},{},{}\n", flow.year, cells(flow.amount), cells(flow.present_value));
  }
  std::string reserves = "year,reserve,std_error\n";
  std::string states = "year,state,lives,std_error,reserve,reserve_std_error\n";
  for (const ProjectedYear& year : result.projection) {
    reserves += fmt::format("{},{}\n", year.year, cells(year.reserve));
    for (const auto& [state, lives, reserve] : year.states) {
      states += fmt::format("{},{},{},{}\n", year.year, text_cell(state), cells(lives),
                            reserve ? cells(*reserve) : ",");
    }
  }
  std::string groups = "column,label,value,std_error\n";
  for (const auto& [name, value] : result.products)
    groups += fmt::format("product,{},{}\n", text_cell(name), cells(value));
  for (const auto& [column, values] : result.groups) {
    for (const auto& [label, value] : column != "product" ? values : std::vector<NamedStatistic>())
      groups += fmt::format("{},{},{}\n", text_cell(column), text_cell(label), cells(value));
  }
  std::string scenarios = "scenario,value,std_error,difference,difference_std_error\n";
  for (const auto& [name, value, difference] : result.scenarios)
    scenarios += fmt::format("{},{},{}\n", text_cell(name), cells(value), cells(difference));
  if (!folder.empty()) std::filesystem::create_directories(folder);
  host::write_whole({{folder / "model_points.csv", std::move(points)},
                     {folder / "groups.csv", std::move(groups)},
                     {folder / "scenarios.csv", std::move(scenarios)},
                     {folder / "cash_flows.csv", std::move(flows)},
                     {folder / "reserves.csv", std::move(reserves)},
                     {folder / "states.csv", std::move(states)},
                     {folder / "results.json", to_json(result)}});
}

}  // namespace lifehedge
