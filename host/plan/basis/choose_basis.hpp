#pragma once

#include <vector>

#include "host/plan/basis/exposure.hpp"
#include "host/plan/basis/regressors.hpp"

namespace lifehedge::host {

/// Chooses the regressors of the basis's last pool, and lists the tabulated proxy reserves that
/// they need.
///
/// A reserve that depends on assets is spanned by a proxy reserve for each asset, times low powers
/// of the factors. One that does not is spanned by quadratics in the factors. Splines are added in
/// any factor that an intensity is not linear in.
void choose_basis(const BasisInputs& inputs, const Exposure& exposure, SharedFeatures& shared,
                  Storage& storage, BasisPlan& basis);

}  // namespace lifehedge::host
