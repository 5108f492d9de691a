#include "host/engine/sampling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/results/values.hpp"

namespace lifehedge::host {
namespace {

using kernels::Sampling;

/// A run with a target takes at least this many paths. With fewer, it could stop only because its
/// error happens to look small.
constexpr double fewest_for_target = 4'096;

Statistic later_value(const Plan& plan, std::span<const double> totals, std::uint64_t paths,
                      Sampling sampling) {
  return mean_in(totals, value_layout(plan.flat).output(kernels::Outputs::value),
                 static_cast<double>(paths), sampling);
}

}  // namespace

Sampling choose_sampling(const Study& study, const Plan& plan, kernels::Backend& backend,
                         const Options& options) {
  constexpr std::uint64_t pilot_paths = 1'024;
  const Simulation& simulation = study.simulation;
  if (simulation.sobol == true) return Sampling::sobol;
  if (simulation.antithetic == true) return Sampling::antithetic;
  const bool may_mirror = !simulation.antithetic &&
                          (simulation.target_error > 0 ||
                           (simulation.paths >= 32 * pilot_paths && simulation.paths % 2 == 0));
  if (!may_mirror && plan.flat.market.bridge.empty()) return Sampling::independent;
  Options quiet;
  quiet.precision = options.precision;
  const auto variance = [&](Sampling sampling) {
    kernels::Job job = job_for(study, kernels::Pass::value, pilot_stream, pilot_paths);
    job.settings.sampling = sampling;
    Runner runner(plan, backend, quiet, {}, pilot_paths);
    return std::pow(later_value(plan, runner.total(job, "value"), pilot_paths, sampling).std_error,
                    2);
  };
  const double plain = variance(Sampling::independent);
  const double mirrored = may_mirror ? variance(Sampling::antithetic) : plain;
  // The pilot's eight scrambles estimate their variance only to about 50%.
  if (!plan.flat.market.bridge.empty() &&
      variance(Sampling::sobol) < 0.5 * std::min(plain, mirrored))
    return Sampling::sobol;
  return mirrored < 0.9 * plain ? Sampling::antithetic : Sampling::independent;
}

std::uint64_t paths_for(Sampling sampling, std::uint64_t wanted) {
  constexpr std::uint64_t fewest_scrambles = 16;
  if (sampling != Sampling::sobol) return wanted;
  return std::max((wanted - 1) / kernels::sobol_paths + 1, fewest_scrambles) * kernels::sobol_paths;
}

const std::vector<double>& total_for_value(const Study& study, const Plan& plan, Runner& runner,
                                           kernels::Job& job, std::string_view stage) {
  const Simulation& simulation = study.simulation;
  if (simulation.target_error == 0) return runner.total(job, stage);
  double today = 0;
  for (const Position& position : plan.values.positions) today += position.units * position.today;
  return runner.total_until(job, stage, [&](std::span<const double> totals, std::uint64_t paths) {
    if (static_cast<double>(paths) < fewest_for_target) return fewest_for_target;
    const auto [later, error] = later_value(plan, totals, paths, job.settings.sampling);
    const double target =
        simulation.target_error * (simulation.target_is_share ? std::abs(today + later) : 1);
    const double needed =
        error <= target ? 0 : static_cast<double>(paths) * std::pow(error / target, 2);
    if (needed > limits::paths) {
      refuse(simulation.target_place,
             fmt::format("the value is {:.6g} ± {:.2g} after {} paths, so this target needs about "
                         "{:.2g}, and the limit is {:g}; raise it",
                         today + later, error, paths, needed, limits::paths));
    }
    return needed;
  });
}

}  // namespace lifehedge::host
