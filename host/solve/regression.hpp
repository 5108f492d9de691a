#pragma once

#include <span>
#include <vector>

#include "host/plan/plan.hpp"
#include "host/solve/readout.hpp"

namespace lifehedge::host {

/// A fitted reserve and hedge. It is a value, and runs on any paths.
struct Strategy {
  std::vector<double> coefficients;  ///< For each of the plan's hedge universes in turn.
  Readout readout;
  std::vector<double> readings;  ///< The figures that `Readout` gives.
  /// The inverse of each G, in the order of solving.
  std::vector<std::vector<double>> inverses;
};

/// Solves `G c = b + C c'` for each date and live state, from the last date to the first.
Strategy solve_backwards(const Plan& plan, std::span<const double> sums);

/// Appends the coefficients of the next of the plan's `traded` universes, from the sums of a fit on
/// its dates.
void add_traded(const Plan& plan, const HedgeUniverse& universe, std::span<const double> sums,
                Strategy& strategy);

/// How much the hedge's coefficients would change, to first order, if the paths behind `batch`
/// joined those behind `sums` in the fit. The spread of this over independent batches is the noise
/// of the fit.
std::vector<double> influence_of(const Plan& plan, const Strategy& strategy,
                                 std::span<const double> sums, std::span<const double> batch);

}  // namespace lifehedge::host
