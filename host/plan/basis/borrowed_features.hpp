#pragma once

#include "host/plan/basis/basis.hpp"

namespace lifehedge::host {

/// Returns whether the two bases have the same regressors, so that a strategy of one runs on the
/// other.
bool same_regressors(const BasisRecords& a, const BasisRecords& b);

/// Returns the basis with the features of `fitted`, a plan with the same regressors under another
/// model. A hedger who believes that model then sees this plan's paths as the fit saw its own.
BasisPlan with_features_of(const kernels::Plan& fitted, BasisPlan basis, Storage& storage);

}  // namespace lifehedge::host
