#pragma once

#include "host/base/warnings.hpp"
#include "host/plan/core/storage.hpp"
#include "host/plan/market/records.hpp"

namespace lifehedge::host {

/// Adds an asset to those that the kernels simulate. Its price has a state row already.
void add_asset(const Projection& projection, int asset, int return_row, Storage& storage,
               MarketRecords& market);

/// Returns the variance of an asset's log return over a step on the central path, jumps included.
double typical_variance(const Projection& projection, int asset, int step);

/// Refuses an asset whose variance is too large to simulate, and warns of one that comes close.
void check_variance(const Projection& projection, const Asset& asset, Warnings& warnings);

}  // namespace lifehedge::host
