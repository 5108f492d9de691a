#pragma once

#include <vector>

#include "host/plan/basis/basis.hpp"
#include "host/plan/policies/policy_book.hpp"
#include "host/plan/policies/policy_pools.hpp"

namespace lifehedge::host {

/// How finely a hedge of policies is fitted.
struct HedgeResolution {
  int splines = 0;
  int pools = 0;
};

/// A few policies each get a regression of their own, with many splines. Otherwise policies share
/// regressions: the sum over a pool is a smooth function, so a few splines are enough.
HedgeResolution choose_resolution(const PolicyBook& book, bool together);

/// The most features that any product has for each live state.
int most_features(const PolicyBook& book, int splines);

/// Plans one regression for each pool, step and live state.
BasisPlan plan_pool_regressions(PolicyBook& book, int splines);

}  // namespace lifehedge::host
