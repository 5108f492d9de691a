#pragma once

#include <vector>

#include "host/plan/basis/lognormal/future_state.hpp"

namespace lifehedge::host::lognormal {

/// The approximate expectation of an expression at a horizon, given the present state.
struct Expectation {
  Quantity value;
  Quantity size;  ///< The expected size of its terms, whatever the conditions.
  /// For each condition, how many deviations away its boundary is.
  std::vector<Quantity> distances{};
  /// For each peak, the log of its ratio to the price, over the asset's volatility.
  std::vector<Quantity> peak_ratios{};
};

/// Splits the expression into cases by its conditions, in each of which it is a lognormal sum, and
/// values every term by Black's formula. Parts that are not random are read `early` years before
/// the horizon.
Expectation expectation_of(const Node& expression, const Life& life, const Horizon& horizon,
                           double early, FutureState& future);

}  // namespace lifehedge::host::lognormal
