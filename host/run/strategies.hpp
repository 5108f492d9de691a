#pragma once

#include "host/run/runner.hpp"
#include "host/solve/regression.hpp"

// The study's `strategies` and its `replay_under`.

namespace lifehedge::host {

/// Adds the traders' coefficients. `sums` are those of the hedge's own fit, which is `job`. Each
/// slower schedule takes one more fit, on the same paths.
void fit_traders(const Study& study, const Plan& plan, const kernels::Job& job,
                 std::span<const double> sums, kernels::Backend& backend, const Options& options,
                 Strategy& strategy);

/// From the totals of a replay. `priced` is as for `error_of`.
std::vector<StrategyResult> strategies_of(const Study& study, const Plan& plan,
                                          const kernels::Job& replay,
                                          std::span<const double> totals,
                                          const std::optional<Statistic>& priced);

/// Runs the `replay` again on the `actual` plan. `priced` is the study's own value of the later
/// payments, less the replay's centre.
ModelRisk model_risk_of(const Study& study, const Plan& actual, const kernels::Job& replay,
                        const Statistic& priced, kernels::Backend& backend, const Options& options);

}  // namespace lifehedge::host
