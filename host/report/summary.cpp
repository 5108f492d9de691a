#include "host/report/summary.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/report/layout.hpp"
#include "host/report/result_tables.hpp"

namespace lifehedge::host {
namespace {

std::string own_paths_note(const Result& result) {
  double errors = 0;
  double values = 0;
  for (const ModelPointValue& point : result.model_points) {
    errors += point.value.std_error;
    values += std::abs(point.value.estimate);
  }
  const char* const kind = "Each small block of policies had so many paths of its own";
  if (errors <= 0.01 * values) return fmt::format("{}.\n", kind);
  return fmt::format(
      "{}, so single policies' values are rough:\ntheir errors are {}% on average. More paths make "
      "them smaller.\n",
      kind, significant(100 * errors / values, 2));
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
  if (run.sampled_policies > 0)
    text += fmt::format(
        "Each path hedged a weighted sample of {} policies. Values are the whole book's{}.\n",
        grouped(run.sampled_policies),
        run.value_paths > 0
            ? fmt::format(", on {} paths", grouped(static_cast<double>(run.value_paths)))
            : "");
  if (result.hedge && !result.martingale_test.empty())
    text +=
        "They are the supplied ones. Those cannot be branched, so the avoidable risk and the split "
        "by\nsource are not known.\n";
  if (run.own_paths) text += own_paths_note(result);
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

}  // namespace

std::string summary_of(const Result& result) {
  std::string text;
  for (const Section& section : sections_of(result)) {
    for (const FigureTable& table : section.tables) text += table.text();
  }
  return text + footer(result);
}

}  // namespace lifehedge::host
