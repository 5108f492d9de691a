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
  Pricer(const Builder& builder, const Scope& scope);

  /// The price of one atom of a schedule, for each of these lives.
  std::vector<Price> operator()(const Book::Schedule& schedule, const Atom& atom,
                                const std::vector<Life>& lives);

 private:
  struct Local {
    GridLaw law;
    double time = -1;  ///< Of `weights`.
    GridLaw::Weights weights;
  };

  const Builder& builder_;
  std::map<int, Local> local_;
};

}  // namespace lifehedge::host
