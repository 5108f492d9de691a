#include "host/report/summary.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/report/layout.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_model_points = 10;

std::string values(const Result& result) {
  TextTable table;
  table.add("Value", {with_error(result.value)});
  if (result.products.size() > 1) {
    for (const auto& [name, value] : result.products)
      table.add("  product " + name, {with_error(value)});
  }
  const std::size_t points = result.model_points.size();
  if (points > most_model_points) {
    return table.text() + fmt::format("  {} model points: --out DIR writes the value of each\n",
                                      grouped(static_cast<double>(points)));
  }
  for (const ModelPointValue& point :
       points > 1 ? result.model_points : std::vector<ModelPointValue>()) {
    table.add("  model point " + point.id, {with_error(point.value)});
  }
  return table.text();
}

std::string holdings(const Hedge& hedge) {
  TextTable table;
  table.add("Hold today", {{"units", "", "price", "worth"}});
  for (const Holding& holding : hedge.holdings) {
    table.add(
        "  " + holding.instrument,
        {with_error(holding.units),
         {significant(holding.price, 6), significant(holding.units.estimate * holding.price, 5)}});
  }
  table.add("  cash", {with_error(hedge.cash), {"1", significant(hedge.cash.estimate, 5)}});
  return table.text();
}

std::string risks(const Risk& risk) {
  TextTable table;
  table.add("Risk", {{"deviation", "", "variance", "of unhedged"}});
  const auto add = [&](const std::string& label, const Statistic& variance) {
    const double deviation = std::sqrt(variance.estimate);
    const double whole = risk.unhedged.estimate;
    table.add(label,
              {with_error({deviation, deviation > 0 ? variance.std_error / (2 * deviation) : 0}),
               {fmt::format("{:.3e}", variance.estimate),
                whole > 0 ? fmt::format("{:.2f}%", 100 * variance.estimate / whole) : ""}});
  };
  add("  unhedged", risk.unhedged);
  add("  hedged", risk.residual);
  add("    systematic", risk.systematic);
  add("    unsystematic", risk.unsystematic);
  const auto [share, error] = risk.variance_removed;
  if (share == 0) return table.text() + "  No variance is removed.\n";
  const std::vector<std::string> removed = with_error({100 * share, 100 * error});
  return table.text() + fmt::format("  The hedge removes {}% {} of the variance.\n", removed[0],
                                    removed[1].empty() ? "± 0" : removed[1]);
}

std::string errors(const HedgingError& error) {
  TextTable table;
  table.add("  mean", {with_error(error.mean)});
  table.add("  skewness", {with_error(error.skewness)});
  for (const auto& [level, value] : error.quantiles) {
    table.add(fmt::format("  quantile {:g}%", 100 * level), {with_error(value)});
  }
  for (const auto& [level, value] : error.expected_shortfall) {
    table.add(fmt::format("  expected shortfall {:g}%", 100 * level), {with_error(value)});
  }
  return "Hedging error (payments less gains less value; a loss is positive)\n" + table.text();
}

std::string footer(const RunInfo& run) {
  if (run.paths == 0)
    return fmt::format("Exact: nothing is random, so no paths were needed. {:.2f} s.\n",
                       run.seconds);
  const std::string fit =
      run.fit_paths > 1
          ? fmt::format(" after {} to fit", grouped(static_cast<double>(run.fit_paths)))
          : "";
  std::string text = fmt::format("{} paths{}, {} steps, seed {}; ± is one standard error.\n",
                                 grouped(static_cast<double>(run.paths)), fit, run.steps, run.seed);
  text += fmt::format("{:.2f} s on {} ({}, {} {}{}), in {} precision.\n", run.seconds, run.backend,
                      run.device, run.workers, run.backend == "cpu" ? "thread" : "GPU",
                      run.workers == 1 ? "" : "s", run.precision);
  if (run.passed_over.empty()) return text;
  return text + fmt::format("{}: {}.\n", run.backend == "cpu" ? "No GPU was used" : "Left out",
                            run.passed_over);
}

}  // namespace

std::string summary_of(const Result& result) {
  std::string text = values(result) + "\n";
  if (result.hedge) {
    text += fmt::format("{}\n{}\n{}\n", holdings(*result.hedge), risks(result.hedge->risk),
                        errors(result.hedge->error));
  }
  return text + footer(result.run);
}

}  // namespace lifehedge::host
