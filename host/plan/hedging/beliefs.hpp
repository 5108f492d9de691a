#pragma once

#include "host/plan/basis/basis.hpp"

namespace lifehedge::host {

/// Lays out the beliefs about a hidden factor, and the basis's regressors as each belief expects
/// them.
kernels::Beliefs<kernels::Vector> plan_beliefs(const Study& study, const MarketRecords& market,
                                               const BasisRecords& basis, Storage& storage);

}  // namespace lifehedge::host
