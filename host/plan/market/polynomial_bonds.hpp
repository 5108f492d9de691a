#pragma once

#include "host/plan/core/storage.hpp"
#include "host/plan/market/records.hpp"

namespace lifehedge::host {

/// Adds to a bond that lives for this many steps the polynomial in its benchmarked price, (3.9) or
/// (3.13), if that is random. Also adds to the bond's slopes.
void add_polynomial_price(const Projection& projection, const Instrument& bond, int steps,
                          kernels::Bond& record, PricedInstrument& priced, Storage& storage,
                          MarketRecords& market);

}  // namespace lifehedge::host
