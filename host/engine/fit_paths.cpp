#include "host/engine/fit_paths.hpp"

#include <fmt/format.h>

#include <Eigen/Core>

#include "host/engine/traces.hpp"
#include "host/plan/trace.hpp"
#include "host/solve/regression.hpp"

namespace lifehedge::host {
namespace {

constexpr double wanted_fit_noise = 0.005;
constexpr std::uint64_t fewest_fit_paths = 2'048;
constexpr std::uint64_t most_fit_paths = 1U << 22U;
constexpr int judging_paths = 4'096;

struct FitNoise {
  double added = 0;     ///< To the residual, by a fit on the pilot's paths.
  double residual = 0;  ///< Without that noise.
  double unhedged = 0;
};

FitNoise noise_of_fits(const Study& study, const Plan& plan, const Plan& traced,
                       std::uint64_t paths, kernels::Backend& backend, const Options& options) {
  Eigen::ArrayXXd costs(judging_paths, 3);
  for (int fit = 0; fit < 2; ++fit) {
    Runner runner(plan, backend, options, {}, paths);
    const Strategy strategy = solve_backwards(
        plan, runner.total(job_for(study, kernels::Pass::fit,
                                   fit == 0 ? pilot_stream : second_pilot_stream, paths),
                           "pilot"));
    kernels::Job job = job_for(study, kernels::Pass::trace, branch_stream, judging_paths);
    job.strategy = strategy.coefficients;
    job.batch_paths = kernels::TraceLayout::batch_paths;
    stream_trace(traced, job, "pilot", backend, options,
                 [&](std::uint64_t path, std::span<const double> cells) {
                   const auto row = static_cast<Eigen::Index>(path);
                   costs(row, 2) = cells[kernels::TraceLayout::paid];
                   costs(row, fit) =
                       cells[kernels::TraceLayout::paid] - cells[kernels::TraceLayout::gains];
                 });
  }
  costs.rowwise() -= costs.colwise().mean().eval();
  return {(costs.col(0) - costs.col(1)).square().mean() / 2, (costs.col(0) * costs.col(1)).mean(),
          costs.col(2).square().mean()};
}

}  // namespace

std::uint64_t enough_fit_paths(const Study& study, const Plan& plan, kernels::Backend& backend,
                               const Options& options, std::vector<std::string>& warnings) {
  const Options unsaved = for_pilot(options);
  const Plan traced = plan_branches(plan, {}, {});
  for (std::uint64_t paths = fewest_fit_paths;; paths *= 4) {
    const FitNoise noise = noise_of_fits(study, plan, traced, paths, backend, unsaved);
    // A hedge that replicates the book has no residual to measure the noise against.
    const double residual = std::max(noise.residual, 1e-5 * noise.unhedged);
    // The pilot knows the noise to about a quarter.
    const double needed = noise.added > 0 ? 1.5 * static_cast<double>(paths) * noise.added /
                                                (wanted_fit_noise * residual)
                                          : 0;
    // On few paths the noise does not yet fall as 1 / paths, so the pilot must be near its answer.
    if (needed > 12.0 * static_cast<double>(paths) && 12 * paths < most_fit_paths) continue;
    if (needed <= most_fit_paths)
      return std::max(static_cast<std::uint64_t>(needed) / fewest_fit_paths + 1, std::uint64_t{2}) *
             fewest_fit_paths;
    warnings.push_back(
        fmt::format("simulation.fit_paths: auto stops at {} paths, where the fit's noise is still "
                    "about {:.2g}% of the residual; give a larger number",
                    most_fit_paths, 100 * wanted_fit_noise * needed / 1.5 / most_fit_paths));
    return most_fit_paths;
  }
}

}  // namespace lifehedge::host
