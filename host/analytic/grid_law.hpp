#pragma once

#include <vector>

#include "host/analytic/quadrature.hpp"
#include "host/projection/diffusion.hpp"

namespace lifehedge::host {

/// The law of an asset on a grid, by the adjoint of the pricing equation. One forward solution then
/// prices every payoff and date as the backward one would.
class GridLaw {
 public:
  /// The law at one time.
  struct Weights {
    /// For each node: its probability, and the derivative of that by the log of today's price.
    std::vector<double> pairs;

    double probability(int node) const { return pairs[2 * node]; }
    Price price(const std::vector<double>& payoff) const;
  };

  GridLaw(const Study& study, int asset, int nodes_each_side);

  const Diffusion& grid() const { return grid_; }
  Weights at(double time) const;

 private:
  Diffusion grid_;
  std::vector<double> times_;
  std::vector<Weights> laws_;
};

}  // namespace lifehedge::host
