#include <fmt/core.h>

#include "host/base/whole_file.hpp"
#include "host/report/layout.hpp"
#include "host/report/report.hpp"
#include "host/report/risk_tables.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge {
namespace {

using host::text_cell;
using Outputs = std::vector<host::WholeFile>;

std::string cells(const Statistic& statistic) {
  return fmt::format("{},{}", statistic.estimate + 0.0, statistic.std_error);
}

Outputs value_files(const Result& result) {
  std::string points = "id,product,value,std_error\n";
  for (const ModelPointValue& point : result.model_points)
    points += fmt::format("{},{},{}\n", text_cell(point.id), text_cell(point.product),
                          cells(point.value));
  std::string groups = "column,label,value,std_error\n";
  for (const auto& [name, value] : result.products)
    groups += fmt::format("product,{},{}\n", text_cell(name), cells(value));
  for (const auto& [column, values] : result.groups) {
    if (column == "product") continue;
    for (const auto& [label, value] : values)
      groups += fmt::format("{},{},{}\n", text_cell(column), text_cell(label), cells(value));
  }
  std::string scenarios = "scenario,value,std_error,difference,difference_std_error\n";
  for (const auto& [name, value, difference] : result.scenarios)
    scenarios += fmt::format("{},{},{}\n", text_cell(name), cells(value), cells(difference));
  return {{"model_points.csv", std::move(points)},
          {"groups.csv", std::move(groups)},
          {"scenarios.csv", result.scenarios.empty() ? "" : scenarios}};
}

Outputs yearly_files(const Result& result) {
  std::string flows = "year,amount,std_error,present_value,present_value_std_error\n";
  for (const CashFlow& flow : result.cash_flows)
    flows += fmt::format("{},{},{}\n", flow.year, cells(flow.amount), cells(flow.present_value));
  std::string reserves = "year,reserve,std_error\n";
  std::string states = "year,state,lives,std_error,reserve,reserve_std_error\n";
  for (const ProjectedYear& year : result.projection) {
    reserves += fmt::format("{},{}\n", year.year, cells(year.reserve));
    for (const auto& [state, lives, reserve] : year.states)
      states += fmt::format("{},{},{},{}\n", year.year, text_cell(state), cells(lives),
                            reserve ? cells(*reserve) : ",");
  }
  std::string tests = result.martingale_test.empty() ? "" : "asset,time,ratio,std_error\n";
  for (const auto& [asset, time, ratio] : result.martingale_test)
    tests += fmt::format("{},{},{}\n", text_cell(asset), time, cells(ratio));
  return {{"martingale_test.csv", std::move(tests)},
          {"cash_flows.csv", std::move(flows)},
          {"reserves.csv", std::move(reserves)},
          {"states.csv", std::move(states)}};
}

Outputs sensitivity_files(const Result& result) {
  if (!result.sensitivities) return {};
  const BookSensitivities& all = *result.sensitivities;
  std::string points = "id,product";
  for (const auto& [name, values] : all.model_points)
    points += fmt::format(",{},{}", text_cell(name), text_cell(name + "_std_error"));
  for (std::size_t n = 0; n < result.model_points.size(); ++n) {
    points += fmt::format("\n{},{}", text_cell(result.model_points[n].id),
                          text_cell(result.model_points[n].product));
    for (const auto& [name, values] : all.model_points) points.append(",").append(cells(values[n]));
  }
  std::string groups = "column,label,sensitivity,value,std_error\n";
  const auto add = [&](const GroupSensitivities& group) {
    for (const auto& [name, value] : host::listed(group.values))
      groups += fmt::format("{},{},{},{}\n", text_cell(group.column), text_cell(group.label),
                            text_cell(name), cells(value));
  };
  add({"", "", all.book});
  for (const GroupSensitivities& group : all.groups) add(group);
  return {{"sensitivities.csv", points + "\n"}, {"group_sensitivities.csv", std::move(groups)}};
}

std::string bands_csv(const std::vector<Band>& bands) {
  if (bands.empty()) return "";
  std::string text = "time,quantity,mean,std_error";
  for (const TailStatistic& quantile : bands[0].quantiles)
    text += fmt::format(",q{0:g},q{0:g}_std_error", 100 * quantile.level);
  for (const Band& band : bands) {
    text += fmt::format("\n{},{},{}", band.time, text_cell(band.quantity), cells(band.mean));
    for (const TailStatistic& quantile : band.quantiles)
      text.append(",").append(cells(quantile.value));
  }
  return text + "\n";
}

Outputs hedge_files(const Hedge& hedge) {
  std::string risk = hedge.remaining_risk.empty() ? "" : "time,variance,std_error\n";
  for (const auto& [time, variance] : hedge.remaining_risk)
    risk += fmt::format("{},{}\n", time, cells(variance));
  std::string paths;
  const std::size_t width = hedge.paths.columns.size();
  for (std::size_t c = 0; c < width; ++c)
    paths.append(text_cell(hedge.paths.columns[c])).append(c + 1 < width ? "," : "\n");
  for (std::size_t n = 0; width > 0 && n < hedge.paths.cells.size(); ++n)
    paths += fmt::format("{}{}", hedge.paths.cells[n] + 0.0, (n + 1) % width != 0 ? "," : "\n");
  return {{"bands.csv", bands_csv(hedge.bands)},
          {"remaining_risk.csv", std::move(risk)},
          {"paths.csv", std::move(paths)}};
}

}  // namespace

void write_results(const Result& result, const std::filesystem::path& folder) {
  const Hedge none;
  Outputs files;
  for (const Outputs& part :
       {value_files(result), yearly_files(result), sensitivity_files(result),
        hedge_files(result.hedge ? *result.hedge : none),
        Outputs{{"report.html", host::report_of(result)}, {"results.json", to_json(result)}}}) {
    for (const host::WholeFile& file : part) {
      // An empty file is not written. A file of that name, which may be the user's own, is left
      // alone.
      if (!file.content.empty()) files.push_back({folder / file.path, file.content});
    }
  }
  if (!folder.empty()) std::filesystem::create_directories(folder);
  host::write_whole(files);
}

}  // namespace lifehedge
