#pragma once

#include "host/plan/core/storage.hpp"
#include "host/plan/market/dynamics.hpp"
#include "host/plan/market/records.hpp"

namespace lifehedge::host {

/// Prices a European option today. If it has a return row, adds its price at each later date.
void add_option(const Projection& projection, const Instrument& option, const Dynamics& dynamics,
                PricedInstrument& priced, Storage& storage, MarketRecords& market);

}  // namespace lifehedge::host
