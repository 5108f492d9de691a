#include "host/engine/sampling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/projection/policy_dates.hpp"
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

/// A run with a target goes on until its variance rests on this many independent parts, which gives
/// the standard error to about a sixth. It gives up after this many paths.
constexpr double fewest_effective_parts = 10;
constexpr double most_paths_in_doubt = 1U << 22U;

/// Returns the effective number of interleaved sums that the value's variance comes from: 0 if the
/// payments are the same in all, 1 if only one differs, and a third of them if they are normal.
double effective_parts(const Plan& plan, const kernels::Settings& settings,
                       std::span<const double> totals, std::uint64_t paths) {
  constexpr int count = kernels::InterleavedSums::count;
  if (plan.values.exact_flows) return count;
  const kernels::ValueLayout layout = value_layout(plan.flat);
  const Statistic paid =
      mean_in(totals, layout.output(kernels::Outputs{plan.flat.shape}.still_to_pay(0)),
              static_cast<double>(paths), settings.sampling);
  if (paid.std_error <= 1e-9 * std::abs(paid.estimate)) return 0;
  const double mean = later_value(plan, totals, paths, settings.sampling).estimate;
  double squares = 0;
  double fourth_powers = 0;
  for (int s = 0; s < count; ++s) {
    const auto own =
        static_cast<double>(kernels::InterleavedSums{settings.sampling}.paths_in(s, paths));
    const double square =
        std::pow((totals[layout.interleaved_sum(s)] - own * mean) / paid.std_error, 2);
    squares += square;
    fourth_powers += square * square;
  }
  // A hedge that replicates the payments leaves their value no noise at all.
  return squares < 1e-6 ? count : squares * squares / fourth_powers;
}

Statistic pilot_value(const Study& study, const Plan& plan, Sampling sampling, std::uint64_t paths,
                      kernels::Backend& backend, const Options& options) {
  Options quiet;
  quiet.precision = options.precision;
  kernels::Job job = job_for(study, kernels::Pass::value, pilot_stream, paths);
  job.settings.sampling = sampling;
  Runner runner(plan, backend, quiet, {}, paths);
  return later_value(plan, runner.total(job, "value"), paths, sampling);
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
  const auto variance = [&](Sampling sampling) {
    return std::pow(pilot_value(study, plan, sampling, pilot_paths, backend, options).std_error, 2);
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
  for (const double paid : paid_on_exits(study)) today += paid;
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
    if (needed == 0 && static_cast<double>(paths) < most_paths_in_doubt &&
        effective_parts(plan, job.settings, totals, paths) < fewest_effective_parts)
      return std::min(2.0 * static_cast<double>(paths), most_paths_in_doubt);
    return needed;
  });
}

void check_standard_error(const Study& study, const Plan& plan, const kernels::Job& job,
                          std::span<const double> totals, kernels::Backend& backend,
                          const Options& options, Result& result) {
  const auto paths = static_cast<double>(job.end_path);
  const double sums =
      std::min<double>(paths / kernels::InterleavedSums{job.settings.sampling}.block_paths(),
                       kernels::InterleavedSums::count);
  const double parts = effective_parts(plan, job.settings, totals, job.end_path);
  if (parts >= std::min(3.0, sums / 12) && parts > 0) return;
  if (job.settings.sampling == Sampling::sobol) {
    // If n bundles agree, a further hit has a probability of up to 3 / n in each. It moves a
    // bundle's mean by a jump over 128, and a jump that a bundle meets at all is at most 11
    // deviations of a path.
    constexpr std::uint64_t pilot_paths = 4'096;
    const double deviation =
        pilot_value(study, plan, Sampling::independent, pilot_paths, backend, options).std_error *
        std::sqrt(pilot_paths);
    const double least = std::sqrt(3 + parts) * 11 * deviation / paths;
    const auto raise = [&](Statistic& value) {
      value.std_error = std::max(value.std_error, least);
    };
    raise(result.value);
    if (result.products.size() == 1) raise(result.products[0].value);
    if (result.model_points.size() == 1) raise(result.model_points[0].value);
  }
  result.warnings.push_back(fmt::format(
      "{} of the {} paths, so the standard errors may be far too small; raise simulation.paths{}",
      parts == 0 ? "the payments did not vary between the samples"
                 : "the value's variance comes from only a few",
      job.end_path,
      job.settings.sampling == Sampling::sobol ? ", or set simulation.sobol to false" : ""));
}

}  // namespace lifehedge::host
