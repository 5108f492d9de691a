#pragma once

#include "host/plan/model_risk.hpp"
#include "host/results/hedge_summary.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {

/// Follows the hedge and the strategies on the paths of `replay_under`, and adds what becomes of
/// them to the result. `hedging` is the plan of the fit.
void add_supplied_replay(const Plan& hedging, const SuppliedPlan& supplied,
                         const Replayed& replayed, const RunContext& context, Result& result);

}  // namespace lifehedge::host
