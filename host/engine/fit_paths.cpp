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
  double distance = 0;           ///< The variance of the difference between their gains.
  Statistic saved;               ///< The shorter fit's residual less the longer one's.
  bool has_heavy_tails = false;  ///< That saving is over twice as noisy as for normal amounts.
};

/// The columns are each path's cost under the two strategies, and with no hedge.
FitGap gap_in(Eigen::ArrayXXd costs) {
  costs.rowwise() -= costs.colwise().mean().eval();
  const double distance = (costs.col(0) - costs.col(1)).square().mean();
  // A hedge that replicates the book has no residual to measure the noise against.
  const double residual =
      std::max((costs.col(0) * costs.col(1)).mean(), 1e-5 * costs.col(2).square().mean());
  if (!(residual > 0)) return {};
  const Eigen::ArrayXd saved = (costs.col(0).square() - costs.col(1).square()) / residual;
  return {distance / residual,
          mean_of(saved.sum(), saved.square().sum(), static_cast<double>(costs.rows())),
          saved.square().mean() > 16 * distance / residual};
}

/// Trades on both strategies until the saving is known well enough, but on no more paths
/// than the longer fit has.
FitGap gap_between(const Study& study, const Plan& traced,
                   const std::array<std::vector<double>, 2>& strategies, std::uint64_t fit_paths,
                   const RunContext& context) {
  const std::uint64_t most = std::min<std::uint64_t>(fit_paths, 131'072);
  kernels::Job job =
      job_for(study, kernels::Pass::trace, branch_stream, std::max(most / 4, fit_unit / 2));
  job.batch_paths = kernels::TraceLayout::batch_paths;
  for (Eigen::ArrayXXd costs;; job.first_path = std::exchange(job.end_path, 2 * job.end_path)) {
    costs.conservativeResize(static_cast<Eigen::Index>(job.end_path), 3);
    for (int n = 0; n < 2; ++n) {
      job.strategy = strategies.at(n);
      const Lists found =
          gather_trace(traced, job, "pilot", context, Lists(2),
                       [](std::uint64_t, std::span<const double> cells, Lists& lists) {
                         lists[0].push_back(cells[kernels::TraceLayout::paid]);
                         lists[1].push_back(cells[kernels::TraceLayout::gains]);
                       });
      for (std::size_t path = 0; path < found[0].size(); ++path) {
        const auto row = static_cast<Eigen::Index>(job.first_path + path);
        costs(row, 2) = found[0][path];
        costs(row, n) = found[0][path] - found[1][path];
      }
    }
    const FitGap gap = gap_in(costs);
    if (job.end_path >= most || gap.saved.std_error <= std::max(gap.distance, wanted_fit_noise) / 3)
      return gap;
  }
}

FitPaths grow_fit(const Study& study, const Plan& plan, const RunContext& context) {
  const Plan traced = plan_branches(plan, {}, {});
  FitPaths fit;
  const auto fit_on = [&](std::uint64_t paths) {
    Runner runner(plan, context, paths);
    const kernels::Job job = job_for(study, kernels::Pass::fit, fit_stream, paths);
    fit = {paths, {paths, {runner.total(job, "pilot", fit.done)}}};
    return solve_backwards(plan, fit.done.lists[0]).coefficients;
  };
  std::array<std::vector<double>, 2> strategies{{{}, fit_on(fit_unit / 4)}};
  double earlier = 0;
  for (std::uint64_t paths = fit_unit;; paths *= 4) {
    strategies = {std::move(strategies[1]), fit_on(paths)};
    const auto [distance, saved, has_heavy_tails] =
        gap_between(study, traced, strategies, paths, context);
    if (distance == 0) return fit;
    // Four times the paths leave a quarter of the noise, or as much as half where it lies in states
    // that few paths reach.
    double fall =
        std::clamp(std::exchange(earlier, distance) / distance, 2.0, has_heavy_tails ? 2.0 : 4.0);
    double noise = distance / (fall - 1);
    // Noise alone saves as much as the distance. A longer fit saves more where the prior still
    // holds back coefficients that few paths inform, and that wears off slowly.
    if (saved.estimate - saved.std_error / 2 > distance) {
      fall = std::min(fall, 2.5);
      noise = saved.estimate / (fall - 1);
    }
    // The pilot knows the noise to about a quarter, and is not trusted far beyond its own paths.
    const double needed = static_cast<double>(paths) *
                          std::pow(1.5 * noise / wanted_fit_noise, std::log(4) / std::log(fall));
    if (needed > 3.0 * static_cast<double>(paths) && 4 * paths < most_fit_paths) continue;
    const double units = std::ceil(std::min<double>(needed, most_fit_paths) / fit_unit);
    fit.paths = std::max(paths, static_cast<std::uint64_t>(units) * fit_unit);
    if (needed > most_fit_paths)
      fit.warnings.push_back(
          fmt::format("simulation.fit_paths: auto stops at {} paths, but the fit's noise was still "
                      "{:.2g}% of the residual at {}; give a larger number",
                      most_fit_paths, 100 * noise, paths));
    return fit;
  }
}

}  // namespace

FitPaths enough_fit_paths(const Study& study, const Plan& plan, const RunContext& context) {
  SavedWork found = remember(for_pilot(context), "fit paths", [&](const RunContext& own) {
    FitPaths fit = grow_fit(study, plan, own);
    fit.done.lists.push_back({static_cast<double>(fit.paths)});
    fit.done.warnings = fit.warnings;
    return fit.done;
  });
  return {static_cast<std::uint64_t>(found.lists[1][0]),
          {found.paths, {std::move(found.lists[0])}},
          std::move(found.warnings)};
}

}  // namespace lifehedge::host
