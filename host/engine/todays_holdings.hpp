#pragma once

#include "host/plan/plan.hpp"
#include "host/run/run_context.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// Today's holdings hedge the fitted reserve at the first date, which rests on a learnt one. This
/// finds how far they are from a hedge of what is really paid from then on. It corrects a clear
/// gap, adds any other to their standard errors, and warns of a large one.
void check_todays_holdings(const Study& study, const Plan& plan, const kernels::Job& replay,
                           const RunContext& context, Result& result);

}  // namespace lifehedge::host
