#pragma once

#include "host/plan/basis/basis.hpp"
#include "host/plan/basis/lognormal/forecasts.hpp"

namespace lifehedge::host::lognormal {

/// Writes the proxy of a pool that pays for this many steps. It is coarser if the book has many
/// `pools`.
LognormalProxy write_proxy(const BasisInputs& inputs, const PlannedPool& pool, int steps, int pools,
                           const Storage& storage, Forecasts& forecasts);

}  // namespace lifehedge::host::lognormal
