#pragma once

#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// Plans a book by cohorts. Throws `PlanRefused` if its tables or its regressions pass their
/// limits.
Plan make_cohort_plan(const Study& study, Task task, const PlanOptions& options);

}  // namespace lifehedge::host
