#pragma once

#include <span>
#include <vector>

#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// A fitted reserve and hedge. It is a value, and runs on any paths.
struct Strategy {
  std::vector<double> coefficients;
  double reserve = 0;             ///< The fit's own estimate of the value of later payments.
  std::vector<double> exposures;  ///< Money in each instrument today.
  /// For each instrument, laid out like the coefficients: how today's exposure responds to an error
  /// in the right-hand side of each normal equation.
  std::vector<std::vector<double>> sensitivities;
};

/// Solves `G c = b + C c'` for each date and live state, from the last date to the first.
Strategy solve_backwards(const Plan& plan, std::span<const double> sums);

/// How much today's exposures would change, to first order, if the paths behind `sums` joined the
/// fit. The spread of this over independent batches is the noise of the fit.
std::vector<double> influence_of(const Plan& plan, const Strategy& strategy,
                                 std::span<const double> sums);

}  // namespace lifehedge::host
