#pragma once

#include <vector>

#include "host/plan/basis/lognormal/terms.hpp"

namespace lifehedge::host::lognormal {

/// The event that a lognormal sum is positive, as `distance + direction . shocks > 0`. The
/// direction has a variance of 1, so the distance is Black's d2.
struct Boundary {
  Quantity distance;
  Loadings direction;
};

/// Takes the sum's positive and negative parts each as lognormal. That is exact if each is one
/// term, and gives an option on a basket or a spread a value that is right to second order.
///
/// Unless an amount `jumps` at the boundary, moving the boundary does not change the amount's value
/// to first order, so gradients leave it out.
Boundary boundary_of(const LognormalSum& sum, bool jumps, Shocks& shocks);

Boundary complement_of(const Boundary& boundary);

/// Returns the probability of all these events, under the measure whose numeraire has these
/// loadings.
Quantity probability_of_all(const std::vector<Boundary>& events, const Loadings& numeraire,
                            Shocks& shocks);

}  // namespace lifehedge::host::lognormal
