#pragma once

#include <map>

#include "host/calibrate/likelihood.hpp"

namespace lifehedge::host {

/// A year's deaths over those that the table expects.
struct YearlyRatio {
  double ratio = 0;
  double expected = 0;  ///< Deaths; 0 if the exposure is not known.
};

using YearlyRatios = std::map<int, YearlyRatio>;

/// The places of the parameters. The population's level is `level exp(-improvement t)`, with t from
/// the end of its last year, and the insured's is `ratio` times the population.
struct FactorsAt {
  enum : int {
    speed,
    level,
    improvement,
    volatility,
    noise,
    insured_speed,
    ratio,
    insured_volatility,
    insured_noise
  };
};

struct FilteredFactors {
  std::vector<Prediction> predictions;
  std::vector<std::pair<int, int>> labels;  ///< For each: 0 for the population or 1, and the year.
  double population = 0;                    ///< The factors' values today.
  double insured = 0;
};

/// A Kalman filter for the two factors and their averages over the year, which are what is
/// observed, with Poisson noise and more. Each series' first year only starts it. The insured's
/// years are among the population's, and there may be none.
FilteredFactors filter_factors(const YearlyRatios& population, const YearlyRatios& insured,
                               std::span<const double> parameters);

}  // namespace lifehedge::host
