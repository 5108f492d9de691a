#pragma once

#include "host/plan/factor_scheme.hpp"

namespace lifehedge::host {

/// Of the variables' normals in one step. A factor weighs its step's late shocks most, which
/// weakens its correlation with one of another speed.
Matrix step_correlations(const Builder& builder, int step);

/// Correlates the normals of the simulated variables, by Cholesky's factor with the assets first.
void add_mixtures(Builder& builder, Variables simulated);

}  // namespace lifehedge::host
