#pragma once

#include "host/plan/book.hpp"
#include "host/plan/builder.hpp"
#include "host/plan/pools.hpp"
#include "host/plan/regressors.hpp"

// Peaks and averages: their records, and the regressors that follow them.

namespace lifehedge::host {

/// Its asset and the factors have their rows already.
void add_memory(Builder& builder, int variable);

/// The state rows that a variable has, from its first on.
int rows_of(const Builder& builder, int variable);

/// Adds splines in the ratio of each of these memories to its asset's price, and for an average
/// also in its likely end. They are made for one policy from the middle of the pool. `coordinates`
/// are those of the pool's factors.
void add_views(Builder& builder, const Book& book, const PlannedPool& pool, int index,
               const std::vector<int>& instruments, const std::vector<RowRef>& coordinates,
               Regressors& terms);

}  // namespace lifehedge::host
