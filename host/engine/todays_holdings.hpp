#pragma once

#include "host/plan/plan.hpp"
#include "host/run/run_context.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// Today's fitted holdings rest on a learnt reserve. This estimates them again from the payments
/// themselves, keeps the better estimate, and warns of a large gap.
void check_todays_holdings(const Study& study, const Plan& plan, const kernels::Job& replay,
                           const RunContext& context, Result& result);

}  // namespace lifehedge::host
