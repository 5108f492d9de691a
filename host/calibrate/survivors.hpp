#pragma once

#include "host/calibrate/benchmark.hpp"

namespace lifehedge::host {

/// A survivor index as `exp(-decay t) (1 - y)`, with `dy = (push - loading x - speed y) dt`.
struct FittedSurvivors {
  double speed = 0;
  double decay = 0;
  double push = 0;
  double loading = 0;
  double today = 0;  ///< The value of y in the benchmark's last month.
};

/// By least squares, among the models that are a survival probability from that month to the
/// horizon. Adds its parameters, its series and any warnings to the calibration.
FittedSurvivors fit_survivors(const Survivors& cohort, const FittedBenchmark& benchmark,
                              double horizon, Calibration& calibration);

}  // namespace lifehedge::host
