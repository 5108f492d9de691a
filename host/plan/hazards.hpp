#pragma once

#include <vector>

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// An intensity that is affine in some variables, integrated over each step. The variables are
/// taken to move from one date to the next along their mean path plus a straight line.
struct AffineHazard {
  std::vector<int> variables;
  /// For each step: the constant, then the weights of each variable at its start and at its end.
  std::vector<double> coefficients;
  bool can_be_negative = false;
};

AffineHazard integrate_affine(const Builder& builder, const Formula& intensity, const Life& life,
                              int steps);

/// The terms that go with such coefficients.
kernels::Range add_terms_at_both_ends(Builder& builder, const std::vector<int>& variables);

/// Any intensity over the first `steps` steps. `sharing` is as for `Builder::add_call`.
kernels::Hazard add_hazard(Builder& builder, const Formula& intensity, const Life& life, int steps,
                           int sharing);

}  // namespace lifehedge::host
