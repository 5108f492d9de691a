#pragma once

#include <functional>

#include "host/calibrate/calibration.hpp"

// The insured's mortality, as a multiple of the population's.

namespace lifehedge::host {

/// Returns the years that the insured's file pools, which must be among the population's.
Years pooled_years(const FactorsRequest& request, Years population);

/// The population's fitted force of mortality in a year at an age, if there is one.
using FittedForce = std::function<std::optional<double>(int year, int age)>;

struct InsuredMultiple {
  std::string expression;
  std::string factor;  ///< The line of a study that defines its factor, if it has one.
};

/// Fits the logarithm of the multiple as an Ornstein-Uhlenbeck process, or as a constant if the
/// insured's deaths are too few for that. Adds the estimates to the calibration.
InsuredMultiple fit_insured(const FactorsRequest& request, const FittedForce& force, Years years,
                            Calibration& calibration);

}  // namespace lifehedge::host
