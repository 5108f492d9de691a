#pragma once

#include "host/plan/plan.hpp"
#include "host/projection/policy_dates.hpp"

namespace lifehedge::host {

/// Plans a book policy by policy. If nothing in it is random, a valuation's plan has the values and
/// no passes.
Plan make_policy_plan(const Study& study, Task task, const PlanOptions& options);

/// Makes the plan of a shifted study from a valuation's, with other prices, accounts and
/// payments today. This saves planning a large book again. The shift replaces any that the plan
/// has.
Plan with_spot_shifted(Plan plan, SpotShift shift);

}  // namespace lifehedge::host
