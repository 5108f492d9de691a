#include "host/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/report/layout.hpp"
#include "host/report/page.hpp"
#include "host/report/result_charts.hpp"
#include "host/report/risk_tables.hpp"
#include "host/results/distribution.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_rows = 12;

std::string tile(const std::string& label, const Statistic& statistic,
                 const std::string& unit = "") {
  const std::vector<std::string> parts = with_error(statistic);
  return fmt::format("<div>{}<b>{}{}</b>{}</div>", escaped(label), parts[0], unit,
                     parts[1].empty() ? "no sampling error" : parts[1]);
}

std::string variance_cell(const Statistic& variance) {
  return fmt::format("{:.3e} ± {:.1e}", variance.estimate, variance.std_error);
}

std::string headline(const Result& result) {
  std::string tiles = tile("Value", result.value);
  TextRows held{{"Hold today", "Units", "Price", "Worth"}};
  if (result.hedge) {
    const Hedge& hedge = *result.hedge;
    if (hedge.has_risk) {
      const auto [share, error] = hedge.risk.variance_removed;
      tiles += tile("Deviation, unhedged", deviation_of(hedge.risk.unhedged)) +
               tile("Deviation, hedged", deviation_of(hedge.risk.residual)) +
               tile("Variance removed", {100 * share, 100 * error}, "%");
      if (const double left = hedge.risk.residual.estimate; hedge.risk.avoidable && left > 0)
        tiles += tile("Avoidable, of the variance left",
                      {100 * hedge.risk.avoidable->estimate / left,
                       100 * hedge.risk.avoidable->std_error / left},
                      "%");
    }
    if (!hedge.error.quantiles.empty())
      tiles += tile("Loss, 99.5% quantile", hedge.error.quantiles.back().value);
    for (const Holding& holding : hedge.holdings)
      held.push_back({holding.instrument, cell_of(holding.units), significant(holding.price, 6),
                      significant(holding.units.estimate * holding.price, 5)});
    held.push_back({"cash", cell_of(hedge.cash), "1", significant(hedge.cash.estimate, 5)});
  }
  return fmt::format("<div class=\"tiles\">{}</div>\n{}{}", tiles, warnings_html(result.warnings),
                     table_html(held));
}

std::string strategies_table(const HedgingError& own,
                             const std::vector<StrategyResult>& strategies) {
  TextRows rows{{"Strategy", "Deviation", "Mean error", "Of it costs", "99.5% quantile",
                 "Variance over the hedge's"}};
  rows.push_back({"the hedge", cell_of(own.deviation), cell_of(own.mean), "",
                  cell_of(own.quantiles.back().value), ""});
  for (const StrategyResult& strategy : strategies) {
    rows.push_back({strategy.name, cell_of(strategy.error.deviation), cell_of(strategy.error.mean),
                    cell_of(strategy.costs), cell_of(strategy.error.quantiles.back().value),
                    variance_cell(strategy.residual_difference)});
  }
  return table_html(rows);
}

std::string errors_html(const HedgingError& own, const std::vector<StrategyResult>& strategies) {
  return own.quantiles.empty()
             ? ""
             : figures_of(error_figures(own, strategies)) + strategies_table(own, strategies);
}

std::string sources_html(const Hedge& hedge) {
  if (!hedge.has_risk || hedge.risk.residual.estimate <= 0) return "";
  std::vector<NamedStatistic> parts{{"systematic", hedge.risk.systematic},
                                    {"individual lives", hedge.risk.unsystematic}};
  if (const std::optional<RiskSources>& sources = hedge.risk.sources) {
    parts = {{"market", sources->market}};
    parts.insert(parts.end(), sources->factors.begin(), sources->factors.end());
    parts.insert(parts.end(), {{"interplay", sources->interplay},
                               {"not seeing", sources->not_seeing},
                               {"lives", sources->lives}});
    std::erase_if(parts, [](const NamedStatistic& part) { return part.value.estimate == 0; });
  }
  TextRows rows{{"Left by", "Variance", "Share"}};
  for (const auto& [name, variance] : parts)
    rows.push_back(
        {name, variance_cell(variance),
         fmt::format("{:.1f}%", 100 * variance.estimate / hedge.risk.residual.estimate)});
  TextRows removed{{"Added to the others", "Removes a variance of"}};
  for (const Holding& holding : hedge.holdings) {
    if (holding.removes) removed.push_back({holding.instrument, variance_cell(*holding.removes)});
  }
  return figures_of(shares_figure(parts, hedge.risk.residual.estimate) +
                    fmt::format("<div>{}{}</div>", table_html(rows), table_html(removed)));
}

/// Returns a table of values, with only the largest if there are many.
std::string values_table(const std::string& title, std::vector<NamedStatistic> values) {
  const std::size_t count = values.size();
  if (count > most_rows) {
    std::ranges::stable_sort(
        values, {}, [](const NamedStatistic& named) { return -std::abs(named.value.estimate); });
    values.resize(most_rows);
  }
  TextRows rows{{count > most_rows ? fmt::format("{}: the largest of {}", title,
                                                 grouped(static_cast<double>(count)))
                                   : title,
                 "Value"}};
  for (const auto& [name, value] : values) rows.push_back({name, cell_of(value)});
  return count > 1 ? table_html(rows) : "";
}

std::string values_html(const Result& result) {
  std::string html = values_table("Product", result.products);
  for (const auto& [column, values] : result.groups) html += values_table(column, values);
  std::vector<NamedStatistic> points;
  points.reserve(result.model_points.size());
  for (const ModelPointValue& point : result.model_points)
    points.push_back({point.id, point.value});
  TextRows scenarios{{"Scenario", "Value", "Difference", "Loss"}};
  for (const auto& [name, value, difference] : result.scenarios)
    scenarios.push_back(
        {name, cell_of(value), cell_of(difference), cell_of(loss_in(result, name))});
  return figures_of(table_html(scenarios) + html + values_table("Model point", std::move(points)));
}

std::string run_html(const RunInfo& run) {
  TextRows settings{{"Setting", "Value"}};
  if (!run.valuation_date.empty()) settings.push_back({"Valuation date", run.valuation_date});
  if (!run.time.empty()) settings.push_back({"Time of the run", run.time});
  for (const std::string& change : run.overrides) settings.push_back({"--set", change});
  return table_html(settings) +
         fmt::format(
             "<p>lifehedge {}, by the {} method, on {} ({}) in {} precision. {} paths, {} to fit, "
             "{} "
             "steps, seed {}; {:.2f} s. With overrides, the inputs' hash is {}.</p>\n",
             escaped(run.version), escaped(run.method), escaped(run.backend), escaped(run.device),
             escaped(run.precision), grouped(static_cast<double>(run.paths)),
             grouped(static_cast<double>(run.fit_paths)), run.steps, run.seed, run.seconds,
             escaped(run.input_hash));
}

}  // namespace

std::string report_of(const Result& result) {
  std::string body = headline(result);
  if (result.hedge) {
    const Hedge& hedge = *result.hedge;
    body += section_of("Hedging error", errors_html(hedge.error, hedge.strategies));
    if (hedge.horizon) body += section_of("Loss up to the horizon", html_of(*hedge.horizon));
    if (hedge.model_risk)
      body += section_of("The same hedges under another model",
                         errors_html(hedge.model_risk->error, hedge.model_risk->strategies));
    body += section_of("Sources of the remaining risk", sources_html(hedge));
    body += section_of("Through time", figures_of(band_figures(hedge)));
  }
  if (result.sensitivities) body += section_of("Sensitivities", html_of(*result.sensitivities));
  body += section_of("Cash flows", figures_of(flow_figures(result)));
  body += section_of("Values", values_html(result));
  body += section_of("Convergence", figures_of(convergence_figure(result)));
  body += section_of("Inputs", inputs_html(result.inputs) + run_html(result.run));
  const std::string name = result.inputs.empty()
                               ? "a study"
                               : std::filesystem::path(result.inputs[0].file).filename().string();
  const std::size_t points = result.model_points.size();
  return page_of(
      (result.hedge ? "Hedge of " : "Value of ") + name,
      fmt::format("{} model point{}. Amounts are in the study's currency, and discounted to today "
                  "unless a label says otherwise. ± is one standard error.",
                  grouped(static_cast<double>(points)), points == 1 ? "" : "s"),
      body);
}

}  // namespace lifehedge::host
