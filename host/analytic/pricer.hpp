#pragma once

#include <map>
#include <vector>

#include "host/analytic/grid_law.hpp"
#include "host/analytic/timeline.hpp"

namespace lifehedge::host {

/// Prices the random parts of amounts: by quadrature for a Black-Scholes or Merton asset, and on a
/// grid for one with a local volatility.
class Pricer {
 public:
  Pricer(const Projection& projection, const Scope& scope);

  /// Returns the price of one payment node of a schedule, for each of these lives.
  std::vector<Price> operator()(const Book::Schedule& schedule, const PaymentNode& node,
                                const std::vector<Life>& lives);

 private:
  struct Local {
    GridLaw law;
    double time = -1;  ///< The time of `weights`.
    GridLaw::Weights weights;
  };

  const Projection& projection_;
  std::map<int, Local> local_;
};

}  // namespace lifehedge::host
