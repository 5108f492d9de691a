#pragma once

#include "host/plan/market/dynamics.hpp"

namespace lifehedge::host {

/// Prices a bond whose index's intensity is any smooth function of a few Gaussian factors, and adds
/// its discounted return over each step if it has a row for that.
///
/// The logarithm of its price is found backwards from maturity, as a polynomial in the factors at
/// each date. Expectations over a step are by Gauss-Hermite quadrature.
void add_nonlinear_bond(const Projection& projection, const Instrument& bond,
                        const Dynamics& dynamics, PricedInstrument& priced, Storage& storage,
                        MarketRecords& market);

}  // namespace lifehedge::host
