#pragma once

#include <vector>

#include "host/plan/builder.hpp"
#include "host/plan/dynamics.hpp"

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

SurvivalTransform survival_transform(const Builder& builder, const Instrument& bond);

/// Today's price of one unit.
double bond_price(const Builder& builder, const Instrument& bond,
                  const SurvivalTransform& transform);

/// Adds the bond's discounted return over each step, which is 0 where it cannot be told from
/// rounding.
void add_bond(Builder& builder, const Instrument& bond, const SurvivalTransform& transform,
              const Dynamics& dynamics, PricedInstrument& priced);

}  // namespace lifehedge::host
