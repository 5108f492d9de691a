#pragma once

#include <map>

#include "host/input/curves/curve_figures.hpp"

namespace lifehedge::host {

/// Refuses a yearly rate that is above 100%, or is -50% or less.
double plausible_rate(double rate, const Place& place, std::string_view advice = {});

/// Returns the continuously compounded spot rates by maturity. What the figures are, their unit and
/// their compounding come from the keys, or else from the file's own words.
std::map<double, double> spot_rates_from(const CurveFigures& curve, const Fields& keys,
                                         Files& files);

}  // namespace lifehedge::host
