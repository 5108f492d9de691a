#pragma once

#include <vector>

#include "host/plan/basis/regressors.hpp"

namespace lifehedge::host {

/// What a pool's splines are multiplied by.
struct SplineFactors {
  const std::vector<int>& instruments;
  const std::vector<RowRef>& coordinates;  ///< The coordinates of the pool's factors.
};

/// Gives the basis's last pool splines for each peak or average that it reads. They are in the
/// statistic's ratio to the asset's price, and for an average also in its likely final value. They
/// are made for one policy from the middle of the pool.
void add_statistic_splines(const Projection& projection, const Book& book, const PlannedPool& pool,
                           const SplineFactors& factors, Regressors& terms, Storage& storage,
                           BasisRecords& basis);

}  // namespace lifehedge::host
