#pragma once

#include <vector>

#include "host/expression/expression.hpp"
#include "host/input/files.hpp"

namespace lifehedge::host {

/// Volatilities on a grid of ascending times and prices.
struct Surface {
  std::vector<double> times;
  std::vector<double> prices;
  std::vector<double> volatilities;  ///< By time, then price.

  /// Linear between the grid's points, and level beyond them.
  double at(double time, double price) const;
};

/// Reads `{file, decimal}`: a CSV with a row for each point, or a matrix.
Surface read_surface(const Value& map, Files& files);

/// An asset's volatility as a function of time and of its own price.
struct LocalVolatility {
  Formula formula;  ///< For a surface, without a tree, and with a description as its text.
  Surface surface;
  int variable = 0;

  /// As the study gives it, which may be anything.
  double written(double time, double price) const;

  /// The same, held between 0 and the limit.
  double at(double time, double price) const;
};

}  // namespace lifehedge::host
