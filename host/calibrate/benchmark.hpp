#pragma once

#include "host/calibrate/calibration.hpp"

namespace lifehedge::host {

/// One over an index as `exp(-decay t) (1 + slope x)`, for a Jacobi factor x.
struct FittedBenchmark {
  double speed = 0;
  double level = 0;
  double volatility = 0;
  double decay = 0;
  int first_month = 0;
  std::vector<double> states;  ///< The filter's, by month.
  /// The filter's states again, with the estimates moved by this share of a standard error in each
  /// independent direction.
  std::vector<std::vector<double>> nudged;
  static constexpr double nudge = 1e-3;
};

/// By Kalman filter and maximum likelihood, with a short rate that cannot be negative. Adds its
/// parameters, its series and any warnings to the calibration.
FittedBenchmark fit_benchmark(const MonthlyIndex& index, double slope, Calibration& calibration);

}  // namespace lifehedge::host
