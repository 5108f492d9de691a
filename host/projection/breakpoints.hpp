#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/expression/expression.hpp"
#include "host/math/quadrature.hpp"

namespace lifehedge::host {

/// The values at a time of the variables that are not random.
using KnownVariables = std::function<std::vector<double>(double time)>;

/// Adds the times at which a formula jumps or bends for this life: birthdays if it reads a table,
/// and wherever a comparison, `floor`, `min`, `max` or `abs` switches between two dates of `grid`.
void add_breakpoints(const Formula& formula, const Life& life, std::span<const double> grid,
                     Variables random, const KnownVariables& known, std::vector<double>& times);

}  // namespace lifehedge::host
