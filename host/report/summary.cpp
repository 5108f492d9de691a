#include "host/report/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/place.hpp"
#include "host/report/layout.hpp"
#include "host/report/risk_tables.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_model_points = 10;
constexpr std::size_t most_groups = 20;

std::string values(const Result& result) {
  TextTable table;
  table.add("Value", {with_error(result.value)});
  if (result.products.size() > 1) {
    for (const auto& [name, value] : result.products)
      table.add("  product " + name, {with_error(value)});
  }
  for (const auto& [column, values] : result.groups) {
    for (std::size_t n = 0; n < std::min(values.size(), most_groups); ++n)
      table.add(fmt::format("  {} {}", column, values[n].name), {with_error(values[n].value)});
    if (values.size() > most_groups)
      table.add(fmt::format("  and {} more", values.size() - most_groups));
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

std::string scenarios(const Result& result) {
  if (result.scenarios.empty()) return "";
  TextTable table;
  table.add("Scenario", {{"value", "", "difference", "", "loss", ""}});
  for (const auto& [name, value, difference] : result.scenarios)
    table.add("  " + name,
              {with_error(value), with_error(difference), with_error(loss_in(result, name))});
  return table.text() + "\n";
}

std::string beliefs(const Result& result) {
  std::string text;
  for (const Belief& belief : result.beliefs) {
    text += fmt::format("Hidden factor {} today: mean {:.4g}, deviation {:.3g}\n",
                        printable(belief.factor), belief.mean, belief.deviation);
    TextTable table;
    for (std::size_t r = 0; r < belief.values.size(); ++r)
      table.add(fmt::format("  {:g}", belief.values[r]),
                {{fmt::format("{:.2f}%", 100 * belief.probabilities[r])}});
    text += table.text() + "\n";
  }
  return text;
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
  std::string text = table.text();
  for (const Holding& holding : hedge.holdings) {
    if (!holding.note.empty())
      text += fmt::format("  {}: {}.\n", printable(holding.instrument), holding.note);
  }
  return text;
}

std::string by_state(const Hedge& hedge) {
  TextTable table;
  std::vector<std::vector<std::string>> cells{{"reserve", ""}};
  for (const Holding& holding : hedge.holdings)
    cells.push_back({printable(holding.instrument), ""});
  table.add("For a life that is", cells);
  for (const StateHedge& state : hedge.by_state) {
    cells = {with_error(state.reserve)};
    for (const Holding& holding : state.holdings) cells.push_back(with_error(holding.units));
    table.add("  " + state.state, cells);
  }
  return table.text();
}

std::string risks(const Risk& risk) {
  TextTable table;
  table.add("Risk", {{"deviation", "", "variance", "of unhedged"}});
  const auto add = [&](const std::string& label, const Statistic& variance) {
    const double deviation = std::sqrt(std::max(variance.estimate, 0.0));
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
  for (const auto& [from, to, variance] : risk.transitions) {
    if (risk.transitions.size() > 1) add(fmt::format("      {} -> {}", from, to), variance);
  }
  if (const std::optional<InformationRisk>& others = risk.information) {
    add("  hedged, seeing the factor", others->seeing);
    add("  hedged, never learning", others->never_learning);
  }
  const auto [share, error] = risk.variance_removed;
  if (share == 0) return table.text() + "  No variance is removed.\n";
  const std::vector<std::string> removed = with_error({100 * share, 100 * error});
  std::string text =
      table.text() + fmt::format("  The hedge removes {}% {} of the variance.\n", removed[0],
                                 removed[1].empty() ? "± 0" : removed[1]);
  if (const double left = risk.residual.estimate; risk.avoidable && left > 0)
    text += fmt::format(
        "  Of the variance that is left, {:.1f}% ± {:.1f} is avoidable by a better hedge.\n",
        100 * risk.avoidable->estimate / left, 100 * risk.avoidable->std_error / left);
  return text;
}

std::string attribution(const Hedge& hedge) {
  const double residual = hedge.risk.residual.estimate;
  if (!hedge.risk.sources || residual <= 0) return "";
  const RiskSources& sources = *hedge.risk.sources;
  TextTable table;
  const auto add = [&](const std::string& label, const Statistic& variance, double whole) {
    table.add("  " + label, {{fmt::format("{:.3e}", variance.estimate),
                              fmt::format("± {:.1e}", variance.std_error),
                              fmt::format("{:.1f}%", 100 * variance.estimate / whole)}});
  };
  std::vector<NamedStatistic> parts{{"the market", sources.market}};
  for (const auto& [name, variance] : sources.factors)
    parts.push_back({"factor " + name, variance});
  parts.insert(parts.end(), {{"their interplay", sources.interplay},
                             {"not seeing the factor", sources.not_seeing},
                             {"individual lives", sources.lives}});
  table.add("What is left comes from", {{"variance", "", "share"}});
  for (const auto& [name, variance] : parts) {
    if (variance.estimate != 0) add(name, variance, residual);
  }
  if (!hedge.holdings.empty()) table.add("Added to the others, each removes");
  for (const Holding& holding : hedge.holdings) {
    const Statistic removes = holding.removes.value_or(Statistic());
    add(holding.instrument, removes, residual + removes.estimate);
  }
  return table.text() + "\n";
}

std::string limit(const Risk& risk) {
  if (!risk.limit_per_policy) return "";
  const std::vector<std::string> cells = with_error(*risk.limit_per_policy);
  return fmt::format("  As the book grows, the hedged deviation for each life falls to {}{}{}.\n",
                     cells[0], cells[1].empty() ? "" : " ", cells[1]);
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

std::string comparison(const std::string& title, const HedgingError& own,
                       const std::vector<StrategyResult>& strategies) {
  TextTable table;
  table.add(title, {{"deviation", "", "mean error", "", "of it costs", "",
                     "variance over the hedge's", ""}});
  table.add("  the hedge", {with_error(own.deviation), with_error(own.mean)});
  for (const StrategyResult& strategy : strategies) {
    const auto [excess, error] = strategy.residual_difference;
    table.add("  " + strategy.name,
              {with_error(strategy.error.deviation),
               with_error(strategy.error.mean),
               with_error(strategy.costs),
               {fmt::format("{:+.3e}", excess), fmt::format("± {:.1e}", error)}});
  }
  return table.text() + "\n";
}

std::string footer(const Result& result) {
  const RunInfo& run = result.run;
  if (run.method != "regression") {
    const std::string sampled = run.paths == 0
                                    ? ""
                                    : fmt::format(
                                          " Risks are averaged over {} paths of the factors, seed "
                                          "{}; ± is one standard error.",
                                          grouped(static_cast<double>(run.paths)), run.seed);
    return fmt::format("By {}, in {:.2f} s.{}\n",
                       run.method == "analytic" ? "closed forms, with continuous trading"
                                                : "the single-jump formulas",
                       run.seconds, sampled);
  }
  if (run.paths == 0)
    return fmt::format(
        "{} is random, so no paths were needed. {:.2f} s.\n",
        result.warnings.empty() && run.compiler.empty() ? "Exact: nothing" : "Nothing",
        run.seconds);
  const std::string fit =
      run.fit_paths > 1
          ? fmt::format(" after {} to fit", grouped(static_cast<double>(run.fit_paths)))
          : "";
  std::string text =
      fmt::format("{} {}{}paths{}, {} steps, seed {}; ± is one standard error.\n",
                  grouped(static_cast<double>(run.paths)), run.antithetic ? "antithetic " : "",
                  run.sobol                 ? "Sobol "
                  : run.importance_sampling ? "importance-sampled "
                                            : "",
                  fit, run.steps, run.seed);
  text += fmt::format("{:.2f} s on {} ({}, {} {}{}{}), in {} precision.\n", run.seconds,
                      run.backend, run.device, run.workers, run.backend == "cpu" ? "thread" : "GPU",
                      run.workers == 1 ? "" : "s",
                      run.ranks > 1 ? fmt::format(" in {} ranks", run.ranks) : "", run.precision);
  if (!run.compiler.empty())
    text +=
        fmt::format("Policy by policy, with products {}.\n",
                    run.compiler == "interpreter" ? "interpreted" : "compiled by " + run.compiler);
  if (run.passed_over.empty()) return text;
  return text + fmt::format("{}: {}.\n", run.backend == "cpu" ? "No GPU was used" : "Left out",
                            run.passed_over);
}

/// The test at the first year, at every fifth, and at the last.
std::string martingale_lines(const std::vector<MartingaleTest>& tests) {
  if (tests.empty()) return "";
  TextTable table;
  table.add("Martingale test", {{"year"}, {"mean discounted price over today's"}});
  for (const auto& [asset, time, ratio] : tests) {
    if (const long year = std::lround(time);
        year == 1 || year % 5 == 0 || time == tests.back().time)
      table.add("  " + printable(asset), {{fmt::format("{:g}", time)}, with_error(ratio)});
  }
  return table.text() + "\n";
}

}  // namespace

std::string summary_of(const Result& result) {
  std::string text = values(result) + "\n" + scenarios(result) + beliefs(result) +
                     martingale_lines(result.martingale_test);
  if (result.sensitivities) text += summary_of(*result.sensitivities);
  if (result.hedge) {
    const Hedge& hedge = *result.hedge;
    text += holdings(hedge) + "\n";
    if (!hedge.by_state.empty()) text += by_state(hedge) + "\n";
    if (hedge.has_risk) text += risks(hedge.risk) + limit(hedge.risk) + "\n" + attribution(hedge);
    if (!hedge.error.quantiles.empty()) text += errors(hedge.error) + "\n";
    if (hedge.horizon) text += summary_of(*hedge.horizon);
    if (!hedge.strategies.empty()) text += comparison("Strategy", hedge.error, hedge.strategies);
    if (hedge.model_risk)
      text +=
          comparison("Under replay_under", hedge.model_risk->error, hedge.model_risk->strategies);
  }
  if (result.approximation) {
    text += fmt::format(
        "Chebyshev polynomials of degree up to {} stand for some payments, with an error of about "
        "{:.2g} in the value.\n",
        result.approximation->degree, result.approximation->error);
  }
  return text + footer(result);
}

}  // namespace lifehedge::host
