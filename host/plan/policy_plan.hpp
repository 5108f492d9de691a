#pragma once

#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// Plans a book policy by policy. If nothing in it is random, a valuation's plan has the values and
/// no passes.
Plan make_policy_plan(const Study& study, Task task, const Progress& progress);

}  // namespace lifehedge::host
