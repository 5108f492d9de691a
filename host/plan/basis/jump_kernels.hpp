#pragma once

#include <vector>

#include "host/model/jumps.hpp"

namespace lifehedge::host {

// Weights of the nodes around one on an even grid of the log price, as `LogGrid::expect` takes
// them.

/// Returns the weights of an expectation over a step, under the minimal martingale measure of this
/// tilt.
std::vector<double> jump_expectation(const Jumps& jumps, double tilt, double length,
                                     double spacing);

/// Returns the weights that give the money to hold in the asset: a value's real-world covariance
/// with the asset's return, over that return's variance. Without jumps that would be the
/// derivative.
std::vector<double> jump_holding(const Jumps& jumps, double spacing);

/// Returns the weights that add this much to the log price.
std::vector<double> shift_weights(double shift, double spacing);

/// The weights of local risk minimization over one step. With a real-world return R of mean m and
/// variance v, the money held is `E[V (R - m)] / v`, and the reserve is `E[V]` less m times that.
struct StepWeights {
  std::vector<double> reserve;
  std::vector<double> holding;
};

/// `martingale` has the weights of the step's real-world law, less its risk premium.
StepWeights step_weights(const std::vector<double>& martingale, double premium, double spacing);

}  // namespace lifehedge::host
