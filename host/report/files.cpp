#include <fmt/format.h>

#include <cmath>

#include "host/io/frame.hpp"
#include "host/report/frames.hpp"
#include "host/report/json.hpp"
#include "host/report/output_folder.hpp"
#include "host/report/report.hpp"
#include "host/report/result_tables.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge {
namespace host {
namespace {

void add_value_tables(const Result& result, std::vector<DataFrame>& tables) {
  FrameWriter points("model_points", {"id", "product", "value", "std_error"});
  for (const ModelPointValue& point : result.model_points)
    points.add(point.id, point.product, point.value);
  FrameWriter groups("groups", {"column", "label", "value", "std_error"});
  for (const auto& [name, value] : result.products) groups.add(std::string("product"), name, value);
  for (const auto& [column, values] : result.groups) {
    if (column == "product") continue;
    for (const auto& [label, value] : values) groups.add(column, label, value);
  }
  FrameWriter scenarios("scenarios", {"scenario", "value", "std_error", "difference",
                                      "difference_std_error", "loss", "loss_std_error"});
  for (const auto& [name, value, difference] : result.scenarios)
    scenarios.add(name, value, difference, loss_in(result, name));
  FrameWriter payments("by_payment", {"name", "value", "std_error"});
  for (const auto& [name, value] : result.by_payment) payments.add(name, value);
  for (FrameWriter* table : {&points, &groups, &scenarios, &payments})
    tables.push_back(table->take());
}

void add_yearly_tables(const Result& result, std::vector<DataFrame>& tables) {
  FrameWriter flows("cash_flows",
                    {"year", "amount", "std_error", "present_value", "present_value_std_error"});
  for (const CashFlow& flow : result.cash_flows)
    flows.add(flow.year, flow.amount, flow.present_value);
  FrameWriter reserves("reserves", {"year", "reserve", "std_error"});
  FrameWriter states("states",
                     {"year", "state", "lives", "std_error", "reserve", "reserve_std_error"});
  for (const ProjectedYear& year : result.projection) {
    reserves.add(year.year, year.reserve);
    for (const auto& [state, lives, reserve] : year.states)
      states.add(year.year, state, lives, reserve);
  }
  FrameWriter tests("martingale_test", {"asset", "time", "ratio", "std_error"});
  for (const auto& [asset, time, ratio] : result.martingale_test) tests.add(asset, time, ratio);
  for (FrameWriter* table : {&flows, &reserves, &states, &tests}) tables.push_back(table->take());
}

void add_sensitivity_tables(const Result& result, const BookSensitivities& all,
                            std::vector<DataFrame>& tables) {
  std::vector<std::string> headers{"id", "product"};
  for (const auto& [name, values] : all.model_points)
    headers.insert(headers.end(), {name, name + "_std_error"});
  FrameWriter points("sensitivities", headers);
  for (std::size_t n = 0; n < result.model_points.size(); ++n) {
    points.add(result.model_points[n].id, result.model_points[n].product);
    for (const auto& [name, values] : all.model_points) points.add(values[n]);
  }
  FrameWriter groups("group_sensitivities",
                     {"column", "label", "sensitivity", "value", "std_error", "method"});
  const auto add = [&](const GroupSensitivities& group) {
    for (const auto& [name, value] : listed(group.values))
      groups.add(group.column, group.label, name, value, std::string(method_of(all, name)));
  };
  add({"", "", all.book});
  for (const GroupSensitivities& group : all.groups) add(group);
  for (FrameWriter* table : {&points, &groups}) tables.push_back(table->take());
}

FrameWriter table_of_bands(const std::string& name, const std::vector<Band>& all) {
  std::vector<std::string> headers{"time", "quantity", "mean", "std_error"};
  for (const TailStatistic& quantile :
       all.empty() ? std::vector<TailStatistic>() : all[0].quantiles)
    headers.insert(headers.end(), {fmt::format("q{:g}", 100 * quantile.level),
                                   fmt::format("q{:g}_std_error", 100 * quantile.level)});
  FrameWriter bands(name, headers);
  for (const Band& band : all) {
    bands.add(band.time, band.quantity, band.mean);
    for (const TailStatistic& quantile : band.quantiles) bands.add(quantile.value);
  }
  return bands;
}

void add_replay_tables(const SuppliedReplay& replay, std::vector<DataFrame>& tables) {
  FrameWriter outcomes("replay_paths", {"path", "strategy", "payments", "gains", "costs", "reserve",
                                        "error", "deficiency"});
  for (const PathOutcome& one : replay.outcomes)
    outcomes.add(one.path, one.strategy, one.payments, one.gains, one.costs, one.reserve, one.error,
                 one.deficiency.value_or(NAN));
  FrameWriter ledger("replay_ledger", replay.ledger.columns);
  for (std::size_t n = 0; n < replay.ledger.cells.size(); ++n) {
    const double cell = replay.ledger.cells[n];
    if (n % replay.ledger.columns.size() == 0) {
      ledger.add(replay.outcomes[static_cast<std::size_t>(cell) - 1].path);
    } else {
      ledger.add(cell);
    }
  }
  FrameWriter bands = table_of_bands("replay_bands", replay.bands);
  for (FrameWriter* table : {&outcomes, &ledger, &bands}) tables.push_back(table->take());
}

void add_hedge_tables(const Hedge& hedge, std::vector<DataFrame>& tables) {
  if (hedge.model_risk && hedge.model_risk->supplied)
    add_replay_tables(*hedge.model_risk->supplied, tables);
  FrameWriter bands = table_of_bands("bands", hedge.bands);
  FrameWriter risk("remaining_risk", {"time", "variance", "std_error"});
  for (const auto& [time, variance] : hedge.remaining_risk) risk.add(time, variance);
  FrameWriter paths("paths", hedge.paths.columns);
  for (const double cell : hedge.paths.cells) paths.add(cell);
  for (FrameWriter* table : {&bands, &risk, &paths}) tables.push_back(table->take());
}

}  // namespace

std::vector<DataFrame> tables_of(const Result& result) {
  std::vector<DataFrame> tables;
  add_value_tables(result, tables);
  add_yearly_tables(result, tables);
  if (result.sensitivities) add_sensitivity_tables(result, *result.sensitivities, tables);
  if (result.hedge) add_hedge_tables(*result.hedge, tables);
  // No file is written for an empty table, so one of that name, which may be the user's own, is
  // left alone.
  std::erase_if(tables, [](const DataFrame& table) { return rows_of(table) == 0; });
  return tables;
}

std::vector<std::string> names_of_files(const std::vector<DataFrame>& tables) {
  std::vector<std::string> names{"report.html", "results.json"};
  for (const DataFrame& table : tables) names.push_back(table.name + ".csv");
  return names;
}

std::vector<OutputFile> files_of(const Result& result) {
  const std::vector<DataFrame> tables = tables_of(result);
  return with_tables({{"report.html", report_of(result)},
                      {"results.json", json_with_files(result, names_of_files(tables))}},
                     tables);
}

}  // namespace host

void write_results(const Result& result, const std::filesystem::path& folder) {
  write_files(folder, host::files_of(result), host::paths_of(result.inputs));
}

}  // namespace lifehedge
