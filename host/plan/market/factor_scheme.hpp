#pragma once

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "host/base/warnings.hpp"
#include "host/plan/core/storage.hpp"
#include "host/plan/market/records.hpp"

namespace lifehedge::host {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// `(1 - exp(-x)) / x`, which is 1 at 0.
inline double mean_decay(double x) {
  return std::abs(x) < 1e-10 ? 1 : -std::expm1(-x) / x;
}

/// The factors' scheme. A factor's conditional mean is exact. The shocks of the factors that its
/// level follows are drawn first and enter that mean, which makes their covariance second order.
class FactorScheme {
 public:
  FactorScheme(const Projection& projection, Variables simulated, Warnings& warnings);

  /// Fills in the factors' part of a step's matrices, and tabulates their coefficients.
  void add_step(int k, Matrix& carry, Matrix& shock_loading, std::vector<double>& variance);

  void store(Storage& storage, MarketRecords& market) const;

 private:
  struct Terms {
    std::vector<int> at_start, at_end;
    std::vector<double> mean, spread;
  };

  const Factor& factor(int variable) const { return study_.factor_of(variable); }
  AffineParts level_at(int v, double time) const;
  void find_carry(int k, Matrix& carry) const;
  double add_spread(int v, int k, double pull, std::vector<double>& spread) const;
  void check_sign(int v, const AffineParts& level, int k) const;
  void check_bounds(int v, const AffineParts& level, int k) const;

  const Projection& projection_;
  const Study& study_;
  Warnings& warnings_;
  std::vector<int> order_;
  std::vector<Terms> terms_;
};

}  // namespace lifehedge::host
