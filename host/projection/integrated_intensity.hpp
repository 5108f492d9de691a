#pragma once

#include <vector>

#include "host/projection/projection.hpp"

namespace lifehedge::host {

/// A quadrature point of an intensity's integral over a step.
struct IntensityPoint {
  int step = 0;
  double time = 0;
  double weight = 0;
  double fraction = 0;  ///< The share of the step that has passed.
};

/// Returns Gauss points over the first `steps` steps, cut wherever the intensity jumps or bends.
std::vector<IntensityPoint> intensity_points(const Projection& projection, const Formula& intensity,
                                             const Life& life, int steps);

/// An intensity that is affine in some variables, integrated over each step. The variables are
/// taken to move from one date to the next along their mean path plus a straight line.
struct AffineHazard {
  std::vector<int> variables;
  /// For each step: the constant, then the weights of each variable at its start and at its end.
  std::vector<double> coefficients;
  bool can_be_negative = false;
};

AffineHazard integrate_affine(const Projection& projection, const Formula& intensity,
                              const Life& life, int steps);

}  // namespace lifehedge::host
