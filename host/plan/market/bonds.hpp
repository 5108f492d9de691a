#pragma once

#include <vector>

#include "host/plan/core/storage.hpp"
#include "host/plan/market/dynamics.hpp"
#include "host/plan/market/records.hpp"
#include "host/projection/bond_prices.hpp"

namespace lifehedge::host {

/// Adds the bond's discounted return over each step, which is 0 where it cannot be told from
/// rounding.
void add_bond(const Projection& projection, const Instrument& bond,
              const SurvivalTransform& transform, const Dynamics& dynamics,
              PricedInstrument& priced, Storage& storage, MarketRecords& market);

}  // namespace lifehedge::host
