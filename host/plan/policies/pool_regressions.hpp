#pragma once

#include "host/plan/basis/basis.hpp"
#include "host/plan/policies/policy_book.hpp"

namespace lifehedge::host {

/// Whether a regression for each product would be too large, so that they share one.
bool needs_mixed_pools(const PolicyBook& book);

/// Returns the number of pools that a hedge aims for. A few policies each get a regression of their
/// own.
int pools_wanted(PolicyBook& book);

/// Plans one regression for each pool, step and live state. It starts from the learnt reserve and
/// exposures, corrects what the pool's policies miss in common, and turns exposures into
/// instruments.
BasisPlan plan_pool_regressions(PolicyBook& book);

}  // namespace lifehedge::host
