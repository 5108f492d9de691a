#pragma once

#include "host/math/polynomial.hpp"
#include "host/plan/core/storage.hpp"
#include "host/plan/market/records.hpp"

namespace lifehedge::host {

/// Returns the state row of a monomial, which is added unless an earlier bond has needed it.
int monomial_row(const Study& study, Powers powers, Storage& storage, MarketRecords& market);

/// Returns each factor's distance from its value today, at a date of the central path.
std::vector<double> central_distances(const Projection& projection, int date);

/// Adds to a bond that lives for this many steps the polynomial in its benchmarked price, (3.9) or
/// (3.13), if that is random. Also adds to the bond's slopes.
void add_polynomial_price(const Projection& projection, const Instrument& bond, int steps,
                          kernels::Bond& record, PricedInstrument& priced, Storage& storage,
                          MarketRecords& market);

}  // namespace lifehedge::host
