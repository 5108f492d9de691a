#pragma once

#include "kernels/portable.hpp"

// The closed forms' integrals of risk.

namespace lifehedge::kernels {

/// A cohort's affine terms at one date. Their rows are the cohort's survival, then for each term
/// the survival times its exponential, and that times its multiplier.
struct RiskTerms {
  int cohort = 0;
  int terms = 0;
  int numbers = 0;  ///< For each term: the exponent, then the multiplier, as affine functions.
  int row = 0;
};

/// The squares of some combinations of rows, times a weight, which add to one of the `RiskTotals`.
struct Squares {
  Range rows;
  int combinations = 0;
  /// The weight is `(affine function of the factors) / survival + constant`. Its numbers are those
  /// of the function and the constant. The combinations' coefficients follow.
  int numbers = 0;
  int survival_row = 0;
  int total = 0;
  /// There is a combination for each factor in turn: a reserve's slope in it. The square is then
  /// the variance that they give it, less what the bonds take away.
  bool by_factor = false;
};

/// A point of the closed forms' integrals over time.
struct RiskDate {
  int date = 0;
  int loadings = 0;  ///< Each bond's slopes in the factors.
  Range terms;
  Range squares;
};

}  // namespace lifehedge::kernels
