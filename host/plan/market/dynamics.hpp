#pragma once

#include <map>
#include <vector>

#include "host/base/warnings.hpp"
#include "host/plan/core/storage.hpp"
#include "host/plan/market/records.hpp"
#include "host/plan/market/regimes.hpp"

namespace lifehedge::host {

/// The linearised dynamics of the simulated factors and indices around the central path. Vectors
/// and matrices are over all the study's variables.
struct Dynamics {
  /// For each step, row by row: deviations at its end for each unit of deviation at its start.
  std::vector<std::vector<double>> carry;
  /// For each step: the covariances of the shocks; for an asset, of its return between jumps.
  std::vector<std::vector<double>> shocks;
  /// For each date: a typical deviation, or 0 where it would be lost in rounding. Today takes the
  /// next date's.
  std::vector<std::vector<double>> deviation;
  std::vector<int> asset_slots;          ///< Each simulated asset's place in the kernels' list.
  std::map<int, PlannedRegime> regimes;  ///< By variable.

  /// Returns the covariance of two linear functions of the variables at the end of a step, given
  /// its start.
  double covariance(int step, const std::vector<double>& a, const std::vector<double>& b) const {
    double sum = 0;
    for (std::size_t n = 0; n < shocks[step].size(); ++n)
      sum += a[n / a.size()] * shocks[step][n] * b[n % a.size()];
    return sum;
  }
};

/// A deviation under this share of its variable is a hundred roundings of single precision.
constexpr double least_deviation = 1e-5;

/// Adds the assets, factors and indices among `simulated`. Asset a's return goes to the row
/// `first_return_row + a`.
Dynamics add_risk_factors(const Projection& projection, Variables simulated, int first_return_row,
                          Storage& storage, MarketRecords& market, Warnings& warnings);

/// Returns the dynamics of some factors, for a calculation that simulates none.
Dynamics dynamics_of(const Projection& projection, Variables factors, Warnings& warnings);

}  // namespace lifehedge::host
