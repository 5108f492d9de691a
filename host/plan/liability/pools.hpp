#pragma once

#include <vector>

#include "host/plan/liability/payments.hpp"
#include "host/projection/book.hpp"

namespace lifehedge::host {

/// The fit's time and memory grow with the number of pools.
constexpr std::size_t most_fine_pools = 128;

/// Contracts of one cohort that share a regression.
struct PlannedPool {
  int cohort = 0;
  std::vector<int> contracts;
};

/// Gives every contract its own pool if they are few, which is exact. Otherwise pools them by
/// cohort, product and term, or failing that by cohort and product. For a valuation, which has no
/// regression, a pool is a cohort. The pools of a cohort are consecutive.
std::vector<PlannedPool> make_pools(const Book& book, bool hedges);

/// What a unit of a contract counts for in its pool.
double weight_in(const PlannedPool& pool, const PlannedContract& contract);

}  // namespace lifehedge::host
