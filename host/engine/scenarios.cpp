#include "host/engine/scenarios.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/engine/closed_form.hpp"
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

Valuation value_scenario(const Study& study, std::size_t index, const RunInfo& base,
                         kernels::Backend& backend, const Options& options) {
  Study changed = study.scenarios[index].read();
  changed.hash = study.hash + changed.hash;
  if (base.paths > 0) {
    changed.simulation.fix_paths(base.paths);
    changed.simulation.antithetic = base.antithetic;
    changed.simulation.sobol = base.sobol;
  }
  Options own = for_part(options, std::to_string(index + 1));
  if (options.progress) {
    own.progress = [&](std::string_view stage, double done) {
      options.progress("shocks", (static_cast<double>(index) + (stage == "plan" ? 0 : done)) /
                                     static_cast<double>(study.scenarios.size()));
    };
  }
  Valuation valuation;
  in_scenario(study.scenarios[index], [&] { valuation = value_by_method(changed, backend, own); });
  return valuation;
}

}  // namespace

Valuation value_by_method(const Study& study, kernels::Backend& backend, const Options& options) {
  if (options.method == Method::regression) return value_with_sums(study, backend, options);
  return {closed_form(study, false, backend, options), {}};
}

void add_scenario_values(const Study& study, const Valuation& base, kernels::Backend& backend,
                         const Options& options, Result& result) {
  for (std::size_t index = 0; index < study.scenarios.size(); ++index) {
    const std::string& name = study.scenarios[index].name;
    const Valuation changed = value_scenario(study, index, base.result.run, backend, options);
    const Statistic difference{changed.result.value.estimate - base.result.value.estimate,
                               error_of_difference(changed, base)};
    // The difference is added to the hedge's own value, which is more precise than the base
    // valuation.
    const Statistic shifted{result.value.estimate + difference.estimate,
                            std::hypot(result.value.std_error, difference.std_error)};
    result.scenarios.push_back({name, result.hedge ? shifted : changed.result.value, difference});
    for (const std::string& warning : changed.result.warnings) {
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
