#pragma once

#include <vector>

#include "host/plan/basis/regressors.hpp"

namespace lifehedge::host {

/// Chooses the regressors of the basis's last pool, and lists the proxy reserves that they need.
///
/// A reserve that depends on assets is spanned by a proxy reserve for each asset, and for their
/// basket if a payment mixes them, times low powers of the factors. One that does not is spanned by
/// quadratics in the factors. Splines are added in any variable that a payment or an intensity
/// bends in and that no proxy reserve covers.
void choose_basis(const BasisInputs& inputs, const PlannedPool& pool, SharedFeatures& shared,
                  Storage& storage, BasisPlan& basis);

}  // namespace lifehedge::host
