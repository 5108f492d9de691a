#pragma once

#include <vector>

#include "host/projection/projection.hpp"

namespace lifehedge::host {

/// `E[exp(-integral of the index's intensity up to maturity)] = exp(alpha + beta . factors)` at
/// each date of the grid, from the Riccati equations of an affine process. Both are 0 from maturity
/// on.
struct SurvivalTransform {
  std::vector<int> factors;
  /// For each date: alpha, then beta.
  std::vector<std::vector<double>> exponents;
  /// By date, factor and regime: what a regime factor adds to the exponent. Its beta is 0.
  std::vector<std::vector<std::vector<double>>> by_regime;
};

SurvivalTransform survival_transform(const Projection& projection, const Instrument& bond);

/// Today's price of one unit.
double bond_price(const Projection& projection, const Instrument& bond,
                  const SurvivalTransform& transform);

/// The same, from the logarithm of `E[exp(-integral of the index's intensity up to maturity)]`.
double bond_price(const Study& study, const Instrument& bond, double log_survival);

}  // namespace lifehedge::host
