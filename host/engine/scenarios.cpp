#include "host/engine/scenarios.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "host/engine/closed_form.hpp"
#include "host/engine/differences.hpp"
#include "host/engine/sampling.hpp"
#include "host/run/runner.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// Returns the standard error of a difference, from the interleaved sums. They are independent, and
/// hold almost equal numbers of paths.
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

/// The model points whose value a scenario raises.
struct Rises {
  std::vector<bool> before;  ///< By model point of the study.
  std::vector<bool> after;   ///< By model point of the scenario.
  double total = 0;
  bool has_falls = false;
};

/// If a scenario changes the book, model points are matched by id, and a missing one is worth 0.
Rises rises_between(const std::vector<ModelPointValue>& before,
                    const std::vector<ModelPointValue>& after) {
  Rises rises;
  const auto count = [&](double change) {
    rises.total += std::max(change, 0.0);
    rises.has_falls |= change < 0;
    return change > 0;
  };
  if (std::ranges::equal(before, after, {}, &ModelPointValue::id, &ModelPointValue::id)) {
    for (std::size_t n = 0; n < before.size(); ++n)
      rises.before.push_back(count(after[n].value.estimate - before[n].value.estimate));
    rises.after = rises.before;
    return rises;
  }
  std::unordered_map<std::string_view, double> changes;
  for (const ModelPointValue& point : before) changes[point.id] -= point.value.estimate;
  for (const ModelPointValue& point : after) changes[point.id] += point.value.estimate;
  for (const auto& [id, change] : changes) count(change);
  for (const ModelPointValue& point : before) rises.before.push_back(changes[point.id] > 0);
  for (const ModelPointValue& point : after) rises.after.push_back(changes[point.id] > 0);
  return rises;
}

class ScenarioValuer {
 public:
  ScenarioValuer(const Study& study, const Valuation& base)
      : study_(study),
        base_(base),
        paths_(base.result.run.paths),
        error_paths_(std::min(
            paths_, paths_for(base.sampling, std::max<std::uint64_t>(paths_ / 1'024 * 32, 2'048)))),
        common_(error_paths_, base.sampling) {}

  /// Returns the value, the difference and the loss, with the warnings.
  SavedWork value(const Scenario& scenario, const RunContext& context) {
    Study changed = scenario.read();
    if (paths_ > 0) {
      changed.simulation.fix_paths(paths_);
      changed.simulation.antithetic = base_.result.run.antithetic;
      changed.simulation.sobol = base_.result.run.sobol;
    }
    const Valuation valuation = value_by_method(changed, context);
    const Result& result = valuation.result;
    const Statistic difference{result.value.estimate - base_.result.value.estimate,
                               error_of_difference(valuation, base_)};
    const Rises rises = rises_between(base_.result.model_points, result.model_points);
    Statistic loss{rises.total, rises.total > 0 ? difference.std_error : 0};
    if (!rises.has_falls) {
      loss = difference;
    } else if (loss.std_error > 0 && paths_ > 0 && result.run.paths > 0) {
      loss.std_error = error_of_loss(changed, rises, without_progress(context));
    }
    return {0, {numbers_of({result.value, difference, loss})}, result.warnings};
  }

 private:
  /// The valuations keep no covariances between model points, so a share of the paths is run again.
  double error_of_loss(const Study& changed, const Rises& rises, const RunContext& context) {
    if (!unchanged_) unchanged_ = common_.value(study_, for_part(context, "unchanged"));
    SubsetValues loss = common_.value(changed, context).total_of(rises.after);
    const SubsetValues before = unchanged_->total_of(rises.before);
    const double error = loss.has_subsets_of(before)
                             ? loss.add(-1, before).mean().std_error
                             : loss.mean().std_error + before.mean().std_error;
    return error * std::sqrt(static_cast<double>(error_paths_) / static_cast<double>(paths_));
  }

  const Study& study_;
  const Valuation& base_;
  std::uint64_t paths_;
  std::uint64_t error_paths_;
  CommonPaths common_;
  std::optional<SubsetValues> unchanged_;
};

}  // namespace

Valuation value_by_method(const Study& study, const RunContext& context) {
  if (context.method == Method::regression) return value_with_sums(study, context);
  return {closed_form(study, false, context), {}};
}

void add_scenario_values(const Study& study, const Valuation& base, const RunContext& context,
                         Result& result) {
  ScenarioValuer valuer(study, base);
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
      found = remember(counted, fmt::format("scenario {}", index + 1),
                       [&](const RunContext& own) { return valuer.value(scenario, own); });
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
