#include "host/results/simulated.hpp"

#include <utility>

#include "host/results/values.hpp"

namespace lifehedge::host {

Simulated::Simulated(const Plan& plan, kernels::Job plain, const kernels::Job& run,
                     const Stratification& strata, std::span<const double> totals)
    : job(std::move(plain)), sample(sample_of(run, strata, totals)) {
  job.end_path = run.end_path;
  if (is_stratified()) pooled_ = pooled_totals(plan.flat, sample);
}

Statistic mean_output(const Plan& plan, const Simulated& pass, int output) {
  return mean_in(pass.totals(), value_layout(plan.flat).output(output), pass.paths(),
                 pass.job.settings.sampling);
}

}  // namespace lifehedge::host
