#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/engine/fit_paths.hpp"
#include "host/results/hedge_summary.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {

/// Lets the back end compile a hedge's passes, while the host plans and runs the others.
void expect_hedge(const Plan& plan, const RunContext& context);

/// Runs the passes of one hedge by the regression. They share a measure of progress.
class HedgePasses {
 public:
  HedgePasses(const Study& study, const Plan& plan, const RunContext& context);

  /// Accumulates the regressions over the fit's paths, and solves them backwards.
  Fit fit();
  /// Follows the strategy on fresh paths. The answer points into this object.
  Replayed replay(const Fit& fit);
  /// Turns the replay's totals into a result, and measures how much of its risk is avoidable. A
  /// hedge that mixes products comes with a valuation of the `whole` book.
  Result summarize(const Replayed& replayed, std::optional<Result> whole) const;

 private:
  Simulated split_by_source(const Fit& fit);

  const Study& study_;
  const Plan& plan_;
  // Each has its own part of the progress.
  RunContext context_;
  RunContext sources_context_;
  RunContext avoidable_context_;
  FitPaths fit_;
  std::uint64_t noise_paths_;
  Runner runner_;
  std::optional<Plan> sources_plan_;  ///< Policies have other programs for the split by source.
  std::optional<Runner> sources_runner_;
  std::vector<std::string> warnings_;
};

}  // namespace lifehedge::host
