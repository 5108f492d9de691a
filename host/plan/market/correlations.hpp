#pragma once

#include "host/plan/core/storage.hpp"
#include "host/plan/market/factor_scheme.hpp"
#include "host/plan/market/records.hpp"

namespace lifehedge::host {

/// Returns the Cholesky factor for some variables. One that earlier ones determine gets a column of
/// zeros.
Matrix lower_factor(const Matrix& correlations, const std::vector<int>& members);

/// Returns the correlations of the variables' normals in one step. A mean-reverting factor weighs
/// the step's late shocks most, which weakens its correlation with a factor of another speed.
Matrix step_correlations(const Projection& projection, int step);

/// Correlates the normals of the simulated variables, by Cholesky's factor with the assets first.
void add_mixtures(const Projection& projection, Variables simulated, Storage& storage,
                  MarketRecords& market);

}  // namespace lifehedge::host
