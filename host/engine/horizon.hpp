#pragma once

#include "host/plan/plan.hpp"
#include "host/results/hedge_summary.hpp"
#include "host/run/run_context.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// If the study has a `horizon`, walks the replay's paths again up to it, revalues the book there
/// by the fitted reserve, and checks that reserve in the tails by nested simulation.
void add_horizon(const Study& study, const Plan& plan, const Replayed& replayed,
                 const RunContext& context, Result& result);

}  // namespace lifehedge::host
