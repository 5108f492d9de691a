#pragma once

#include "host/plan/plan.hpp"
#include "host/plan/policies/policy_book.hpp"

namespace lifehedge::host {

// Each of these fills a finished plan's `central_pools` and `endowed_lives`, by running the
// kernels' own code on the central path.

/// `occupancies` has each cohort's probabilities by year and state.
void add_central_cohorts(const std::vector<ByYear>& occupancies, Plan& plan);

/// It also sets each pool's least size, and the book's gross value.
void add_central_policies(const PolicyBook& book, Plan& plan);

}  // namespace lifehedge::host
