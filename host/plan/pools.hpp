#pragma once

#include <vector>

#include "host/plan/book.hpp"
#include "host/plan/builder.hpp"
#include "host/plan/families.hpp"
#include "host/plan/schedules.hpp"

namespace lifehedge::host {

/// The fit's time and memory grow with the number of pools.
constexpr std::size_t most_fine_pools = 128;

/// A contract of the book with its legs in the kernels' form.
struct PlannedContract {
  kernels::Range legs;
  int steps = 0;
  double gross = 0;  ///< The rough value of a unit, with signs ignored.
  double largest_leg = 0;
  const Formula* largest_amount = nullptr;
  const PlannedFamily* family = nullptr;  ///< If it has one, that has its legs.
};

/// Contracts of one cohort that share a regression.
struct PlannedPool {
  int cohort = 0;
  std::vector<int> contracts;
};

PlannedContract add_legs(Builder& builder, const Book& book, const Book::Contract& contract,
                         const std::vector<Timetable>& timetables, const PlannedFamily* family);

/// Gives every contract its own pool if they are few, which is exact. Otherwise pools them by
/// cohort, product and term, or failing that by cohort and product. For a valuation, which has no
/// regression, a pool is a cohort. The pools of a cohort are consecutive.
std::vector<PlannedPool> make_pools(const Book& book, Task task);

/// Adds a pool's record, without its basis.
void add_pool(Builder& builder, const Book& book, const PlannedPool& pool,
              const std::vector<PlannedContract>& contracts, Task task);

/// What a unit of a contract counts for in its pool.
double weight_in(const PlannedPool& pool, const PlannedContract& contract);

}  // namespace lifehedge::host
