#include "host/engine/fit_paths.hpp"

#include <fmt/format.h>

#include <Eigen/Core>

#include <array>
#include <cmath>
#include <utility>
#include "host/engine/traces.hpp"
#include "host/plan/trace.hpp"
#include "host/results/distribution.hpp"
#include "host/solve/regression.hpp"

namespace lifehedge::host {
namespace {

constexpr double wanted_fit_noise = 0.005;
constexpr std::uint64_t fit_unit = 2'048;
constexpr std::uint64_t most_fit_paths = 1U << 22U;

/// How the strategies of a shorter and a longer fit differ, as shares of the residual.
struct FitGap {
  double distance = 0;  ///< The variance of the difference between their gains.
  Statistic saved;      ///< The shorter fit's residual less the longer one's.
};

FitGap gap_between(const Study& study, const Plan& traced,
                   const std::array<std::vector<double>, 2>& strategies, std::uint64_t paths,
                   kernels::Backend& backend, const Options& options) {
  Eigen::ArrayXXd costs(paths, 3);
  for (int n = 0; n < 2; ++n) {
    kernels::Job job = job_for(study, kernels::Pass::trace, branch_stream, paths);
    job.strategy = strategies.at(n);
    job.batch_paths = kernels::TraceLayout::batch_paths;
    stream_trace(traced, job, "pilot", backend, options,
                 [&](std::uint64_t path, std::span<const double> cells) {
                   const auto row = static_cast<Eigen::Index>(path);
                   costs(row, 2) = cells[kernels::TraceLayout::paid];
                   costs(row, n) =
                       cells[kernels::TraceLayout::paid] - cells[kernels::TraceLayout::gains];
                 });
  }
  costs.rowwise() -= costs.colwise().mean().eval();
  const double distance = (costs.col(0) - costs.col(1)).square().mean();
  // A hedge that replicates the book has no residual to measure the noise against.
  const double residual =
      std::max((costs.col(0) * costs.col(1)).mean(), 1e-5 * costs.col(2).square().mean());
  if (!(residual > 0)) return {};
  const Eigen::ArrayXd saved = (costs.col(0).square() - costs.col(1).square()) / residual;
  return {distance / residual,
          mean_of(saved.sum(), saved.square().sum(), static_cast<double>(paths))};
}

}  // namespace

std::uint64_t enough_fit_paths(const Study& study, const Plan& plan, kernels::Backend& backend,
                               const Options& options, std::vector<std::string>& warnings) {
  const Options unsaved = for_pilot(options);
  const Plan traced = plan_branches(plan, {}, {});
  int fits = 0;
  const auto fit_on = [&](std::uint64_t paths) {
    Runner runner(plan, backend, unsaved, {}, paths);
    const Stream stream = fits++ % 2 == 0 ? pilot_stream : second_pilot_stream;
    return solve_backwards(plan,
                           runner.total(job_for(study, kernels::Pass::fit, stream, paths), "pilot"))
        .coefficients;
  };
  std::array<std::vector<double>, 2> strategies{{{}, fit_on(fit_unit / 4)}};
  double earlier = 0;
  for (std::uint64_t paths = fit_unit;; paths *= 4) {
    strategies = {std::move(strategies[1]), fit_on(paths)};
    const auto [distance, saved] =
        gap_between(study, traced, strategies, std::clamp<std::uint64_t>(paths, fit_unit, 131'072),
                    backend, unsaved);
    if (distance == 0) return fit_unit;
    // Four times the paths leave a quarter of the noise, or more where the amounts have heavy
    // tails.
    double fall = std::clamp(std::exchange(earlier, distance) / distance, 2.0, 4.0);
    double noise = distance / (1 + fall);
    // Noise alone saves 3/5 of the distance. A longer fit saves more where the prior still holds
    // back coefficients that few paths inform, and that wears off slowly.
    if (saved.estimate - saved.std_error / 2 > 0.6 * distance) {
      fall = std::min(fall, 2.5);
      noise = std::max(noise, saved.estimate / (fall - 1));
    }
    // The pilot knows the noise to about a quarter, and is not trusted far beyond its own paths.
    const double needed = static_cast<double>(paths) *
                          std::pow(1.5 * noise / wanted_fit_noise, std::log(4) / std::log(fall));
    if (needed > 3.0 * static_cast<double>(paths) && 4 * paths < most_fit_paths) continue;
    if (needed <= most_fit_paths)
      return (std::max(static_cast<std::uint64_t>(needed), paths / 2) / fit_unit + 1) * fit_unit;
    warnings.push_back(
        fmt::format("simulation.fit_paths: auto stops at {} paths, but the fit's noise was still "
                    "{:.2g}% of the residual at {}; give a larger number",
                    most_fit_paths, 100 * noise, paths));
    return most_fit_paths;
  }
}

}  // namespace lifehedge::host
