#include "host/engine/scenarios.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/engine/closed_form.hpp"
#include "host/engine/own_paths.hpp"
#include "host/engine/scenario_loss.hpp"
#include "host/run/runner.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// Returns the value, the difference and the loss, with the warnings.
SavedWork value_scenario(const Study& study, const Valuation& base, const Scenario& scenario,
                         LossFinder& losses, const RunContext& context) {
  Study changed = scenario.read();
  take_paths_of(base.result.run, changed.simulation);
  const MatchedBooks books(study, changed);
  Valuation valuation = value_by_method(changed, with_blocks_of(context, books.originals()));
  Result& result = valuation.result;
  const Statistic difference{result.value.estimate - base.result.value.estimate,
                             error_of_difference(valuation, base)};
  const Statistic loss = losses.loss_of({changed, books, result, difference},
                                        without_progress(context), result.warnings);
  return {0, {numbers_of({result.value, difference, loss})}, result.warnings};
}

}  // namespace

double error_of_difference(const Valuation& a, const Valuation& b) {
  if (a.interleaved_sums.empty() || b.interleaved_sums.empty())
    return a.result.value.std_error + b.result.value.std_error;

  const std::uint64_t paths = a.result.run.paths;
  const kernels::InterleavedSums dealt{a.sampling};
  double mean = 0;
  for (std::size_t s = 0; s < a.interleaved_sums.size(); ++s)
    mean += (a.interleaved_sums[s] - b.interleaved_sums[s]) / static_cast<double>(paths);
  double squares = 0;
  double interleaved_sums = 0;
  for (std::size_t s = 0; s < a.interleaved_sums.size() && dealt.block_paths() * s < paths; ++s) {
    ++interleaved_sums;
    const std::uint64_t count = dealt.paths_in(s, paths);
    squares +=
        std::pow(a.interleaved_sums[s] - b.interleaved_sums[s] - mean * static_cast<double>(count),
                 2) /
        static_cast<double>(count);
  }
  if (interleaved_sums < 2) return a.result.value.std_error + b.result.value.std_error;
  return std::sqrt(squares / (interleaved_sums - 1) / static_cast<double>(paths));
}

void take_paths_of(const RunInfo& run, Simulation& simulation) {
  if (run.paths == 0) return;
  simulation.fix_paths(run.paths);
  simulation.antithetic = run.antithetic;
  simulation.sobol = run.sobol;
}

Valuation value_by_method(const Study& study, const RunContext& context) {
  if (context.method == Method::regression) return value_with_sums(study, context);
  return {closed_form(study, false, context), {}};
}

void add_scenario_values(const Study& study, const Valuation& base, const RunContext& context,
                         Result& result) {
  LossFinder losses(study, base);
  for (std::size_t index = 0; index < study.scenarios.size(); ++index) {
    const Scenario& scenario = study.scenarios[index];
    const std::string& name = scenario.name;
    RunContext counted = context;
    if (context.progress) {
      counted.progress = [&](std::string_view stage, double done) {
        context.progress("shocks", (static_cast<double>(index) + (stage == "plan" ? 0 : done)) /
                                       static_cast<double>(study.scenarios.size()));
      };
    }
    SavedWork found;
    in_scenario(scenario, [&] {
      found = remember(counted, fmt::format("scenario {}", index + 1), [&](const RunContext& own) {
        return value_scenario(study, base, scenario, losses, own);
      });
    });
    const std::vector<Statistic> figures = statistics_in(found.lists[0]);
    const Statistic& difference = figures[1];
    // The difference is added to the hedge's own value, which is more precise than the base
    // valuation.
    const Statistic shifted{result.value.estimate + difference.estimate,
                            std::hypot(result.value.std_error, difference.std_error)};
    result.scenarios.push_back({name, result.hedge ? shifted : figures[0], difference});
    result.scenario_losses.push_back({name, figures[2]});
    for (const std::string& warning : found.warnings) {
      if (std::ranges::count(base.result.warnings, warning) == 0)
        result.warnings.push_back(fmt::format("in scenario {}: {}", in_quotes(name), warning));
    }
  }
}

void in_scenario(const Scenario& scenario, const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}\n(in scenario {})", error.what(), in_quotes(scenario.name)));
  }
}

}  // namespace lifehedge::host
