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
HedgeResolution choose_resolution(const PolicyBook& book);

struct PoolRegressions {
  kernels::BasisPart<kernels::Vector> records;
  std::vector<Prior> priors;
  int sums = 0;
  int design_rows = 0;
};

/// Plans one regression for each of the part's pools and steps.
PoolRegressions plan_pool_regressions(const PolicyBook& book,
                                      std::span<const kernels::PolicyPool> pools, int splines);

}  // namespace lifehedge::host
