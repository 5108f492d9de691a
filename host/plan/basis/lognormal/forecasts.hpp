#pragma once

#include <Eigen/Core>
#include <map>
#include <utility>

#include "host/plan/market/dynamics.hpp"

namespace lifehedge::host::lognormal {

/// Gaussian forecasts between any two dates, from the linearised dynamics. They are of the assets'
/// logarithms, the factors and the indices, and are exact for Black-Scholes assets and Gaussian
/// factors.
class Forecasts {
 public:
  struct Law {
    Eigen::MatrixXd carry;  ///< The expected deviations at the end, for each unit at the start.
    Eigen::MatrixXd covariance;  ///< At the end, given the start.
  };

  Forecasts(const Projection& projection, const Dynamics& dynamics)
      : projection_(projection), dynamics_(dynamics) {}

  const Law& between(int from, int to);

 private:
  Law of_step(int step) const;

  const Projection& projection_;
  const Dynamics& dynamics_;
  std::map<std::pair<int, int>, Law> laws_;
};

}  // namespace lifehedge::host::lognormal
