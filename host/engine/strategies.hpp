#pragma once

#include "host/run/runner.hpp"
#include "host/solve/regression.hpp"

// The study's `strategies` and its `replay_under`.

namespace lifehedge::host {

/// Adds the user strategies' coefficients. `sums` are those of the hedge's own fit, which is `job`.
/// Each slower schedule takes one more fit, on the same paths.
void fit_user_strategies(const Plan& plan, const kernels::Job& job, std::span<const double> sums,
                         const RunContext& context, Strategy& strategy);

/// Runs the `replay` again on the `actual` plan, and adds what becomes of the hedge to its result.
void add_model_risk(const Study& study, const Plan& actual, const kernels::Job& replay,
                    const RunContext& context, Result& result);

}  // namespace lifehedge::host
