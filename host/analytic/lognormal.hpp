#pragma once

#include "host/analytic/payoff.hpp"

namespace lifehedge::host {

/// A payoff's expectation, and its derivative by the logarithm of today's price.
struct Price {
  double mean = 0;
  double delta = 0;
};

/// For a lognormal growth of mean 1 with this deviation of its logarithm. Adaptive Gauss-Kronrod
/// rules between the payoff's switches, to about 1e-10.
Price lognormal_price(const Payoff& payoff, double deviation);

}  // namespace lifehedge::host
