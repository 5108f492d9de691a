#pragma once

#include "host/plan/core/storage.hpp"
#include "host/plan/market/records.hpp"

namespace lifehedge::host {

/// Returns the drivers that take a normal in each step, in the order in which they do.
std::vector<int> normal_drivers(const MarketRecords& market);

struct Bridge {
  std::vector<kernels::BridgeStep> steps;
  std::vector<kernels::BridgeTerm> terms;
};

/// Lays a Brownian bridge over the steps for each driver that has a normal, so that the value pass
/// can follow Sobol points. A point's first coordinates set the whole sums, the next their halves,
/// and so on.
Bridge plan_bridge(const MarketRecords& market, int steps, Storage& storage);

}  // namespace lifehedge::host
