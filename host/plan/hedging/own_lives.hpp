#pragma once

#include "host/plan/hedging/hedgers.hpp"
#include "host/plan/liability/partitions.hpp"

namespace lifehedge::host {

/// Plans the pure endowments on the book's own lives, in the order of the instruments, and how each
/// fitted hedger blends its holdings of them. `fitted` is as in `HedgerInputs`.
kernels::OwnLives<kernels::Vector> plan_own_lives(const Projection& projection,
                                                  const MarketPlan& market,
                                                  const std::vector<Placement>& placements,
                                                  const HedgingPlan& hedging,
                                                  const kernels::Plan* fitted, Storage& storage);

}  // namespace lifehedge::host
