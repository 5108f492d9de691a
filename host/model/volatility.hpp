#pragma once

#include <vector>

#include "host/expression/expression.hpp"

namespace lifehedge::host {

/// Volatilities on a grid of ascending times and prices.
struct Surface {
  std::vector<double> times;
  std::vector<double> prices;
  std::vector<double> volatilities;  ///< By time, then price.

  /// Linear between the grid's points, and level beyond them.
  double at(double time, double price) const;
};

/// An asset's volatility as a function of time and of its own price.
struct LocalVolatility {
  Formula formula;  ///< A surface has no expression tree here, only a description as its text.
  Surface surface;
  int variable = 0;
  double shift = 0;         ///< Added to every volatility, for its vega.
  bool is_by_term = false;  ///< It depends on time alone, so the price is lognormal.

  /// Returns the volatility as the study gives it, unchecked.
  double written(double time, double price) const;

  /// Returns the volatility, held between 0 and the limit.
  double at(double time, double price) const;
};

}  // namespace lifehedge::host
