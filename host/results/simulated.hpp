#pragma once

#include "host/run/strata.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// A pass that has been run. It points to totals that its runner keeps.
struct Simulated {
  Simulated() = default;
  /// `run` is the job as it was run, and `plain` the same without strata.
  Simulated(const Plan& plan, kernels::Job plain, const kernels::Job& run,
            const Stratification& strata, std::span<const double> totals);

  kernels::Job job;  ///< As many ordinary paths, for the passes that follow this one.
  Sample sample;

  double paths() const { return static_cast<double>(job.end_path); }
  bool is_stratified() const { return sample.size() > 1; }
  /// The totals of the contracts and of the outputs. See `pooled_totals`.
  std::span<const double> totals() const { return is_stratified() ? pooled_ : sample[0].totals; }

 private:
  std::vector<double> pooled_;
};

/// Returns the mean of one of the `kernels::Outputs`.
Statistic mean_output(const Plan& plan, const Simulated& pass, int output);

}  // namespace lifehedge::host
