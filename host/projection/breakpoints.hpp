#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/expression/enclosure.hpp"
#include "host/expression/expression.hpp"
#include "host/math/quadrature.hpp"

namespace lifehedge::host {

/// Adds the times at which a formula jumps or bends for this life, up to the end of `grid`:
/// birthdays if it reads a table, and wherever a comparison, `floor`, `min`, `max` or `abs`
/// switches, however briefly. Returns false if some jump could not be ruled out.
bool add_switching_times(const Formula& formula, const Life& life, std::span<const double> grid,
                         Variables random, const KnownVariables& known, std::vector<double>& times);

/// Adds the times at which a quadrature of the formula must be cut: where it switches, and around
/// any smooth peak that is narrower than a month.
void add_breakpoints(const Formula& formula, const Life& life, std::span<const double> grid,
                     Variables random, const KnownVariables& known, std::vector<double>& times);

}  // namespace lifehedge::host
