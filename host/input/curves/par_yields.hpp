#pragma once

#include <map>

#include "host/base/place.hpp"

namespace lifehedge::host {

/// Bootstraps one more quote: returns the continuously compounded spot rate at which a bond with
/// this coupon is worth 1. `spots` are those of all shorter maturities, and discount factors are
/// log-linear between them. Coupons fall `frequency` times a year, counted back from the maturity,
/// and the first is shorter if it must be. Within one period the quote is a zero rate.
double spot_at_par(const std::map<double, double>& spots, double maturity, double coupon,
                   int frequency, const Place& place);

}  // namespace lifehedge::host
