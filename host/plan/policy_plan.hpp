#pragma once

#include "host/plan/plan.hpp"
#include "host/projection/policy_dates.hpp"

namespace lifehedge::host {

/// Plans a book policy by policy. If nothing in it is random, a valuation's plan has the values and
/// no passes.
Plan make_policy_plan(const Study& study, Task task, const PlanOptions& options);

/// Rewrites the prices, the accounts and today's payments in a plan for sensitivities, so that its
/// value pass is that of the shifted study. This saves planning a large book again. Each shift
/// replaces the one before.
void shift_spot(Plan& plan, SpotShift shift);

}  // namespace lifehedge::host
