#pragma once

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// What a polynomial index adds to a bond's price today, as a multiple of the zero bond's.
double forward_polynomial(const Study& study, const Instrument& bond);

/// Gives a bond that lives for this many steps the polynomial in its benchmarked price, (3.9) or
/// (3.13), if that is random. Adds to its slopes.
void add_polynomial_price(Builder& builder, const Instrument& bond, int steps,
                          kernels::Bond& record, PricedInstrument& priced);

}  // namespace lifehedge::host
