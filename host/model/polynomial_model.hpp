#pragma once

#include <string>

#include "host/model/study.hpp"

namespace lifehedge::host {

/// Returns why these factors (a bit for each), or those that move them, cannot be in a polynomial
/// model, as in "factor 'x', which is hidden"; or an empty string.
std::string against_polynomials(const Study& study, unsigned factors);

/// The polynomial whose expectation is in a bond's price. It is 1 outside a polynomial model.
Polynomial polynomial_paid(const Study& study, const Instrument& bond);

/// Returns the forecast of a polynomial. Refuses one with too many monomials, at this place.
Forecast forecast_of(const Study& study, const Polynomial& polynomial, const Place& place);

}  // namespace lifehedge::host
