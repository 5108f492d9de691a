#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/engine/fit_paths.hpp"
#include "host/results/hedge_summary.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {

/// Runs the passes of one hedge by the regression. They share a measure of progress.
class HedgePasses {
 public:
  HedgePasses(const Study& study, const Plan& plan, kernels::Backend& backend,
              const RunOptions& options);

  /// Accumulates the regressions over the fit's paths, and solves them backwards.
  Fit fit();
  /// Follows the strategy on fresh paths. The answer points into this object.
  Replayed replay(const Fit& fit);
  /// Turns the replay's totals into a result, and measures how much of its risk is avoidable.
  Result summarize(const Replayed& replayed) const;

 private:
  const Study& study_;
  const Plan& plan_;
  kernels::Backend& backend_;
  RunOptions options_;  ///< With the part of the progress that comes before the avoidable risk.
  RunOptions last_options_;  ///< With the rest.
  FitPaths fit_;
  std::uint64_t noise_paths_;
  std::uint64_t source_paths_;
  Runner runner_;
  std::vector<std::string> warnings_;
};

}  // namespace lifehedge::host
