#pragma once

#include "host/model/study.hpp"

// Expressions for what zero bonds and life annuities cost on a path, at the date when they are
// read.

namespace lifehedge::host {

/// A zero bond with so many years to run, which must not be random. It is NaN if they are negative.
Expression zero_bond_price(const Assumptions& study, const Expression& years);

/// One a year in advance under a force of mortality that is not random, at this annual rate or, if
/// that is null, at the path's bond prices. It is NaN at an age below a table's first.
Expression annuity_price(const Assumptions& study, const Expression& force, const Expression& rate);

}  // namespace lifehedge::host
