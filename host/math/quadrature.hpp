#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <vector>

#include "host/base/date.hpp"

// Time is cut into pieces on which a function is smooth, so that a few Gauss points integrate it
// to rounding error.

namespace lifehedge::host {

/// The three-point Gauss-Legendre rule on [0, 1].
struct Gauss {
  static constexpr double root15 = 3.872983346207416885;
  static constexpr std::array<double, 3> points{0.5 - root15 / 10, 0.5, 0.5 + root15 / 10};
  static constexpr std::array<double, 3> weights{5.0 / 18, 4.0 / 9, 5.0 / 18};
  /// Row g integrates, from 0 to point g, the parabola through values at the three points.
  static constexpr std::array<std::array<double, 3>, 3> partial{
      {{5.0 / 36, 2.0 / 9 - root15 / 15, 5.0 / 36 - root15 / 30},
       {5.0 / 36 + root15 / 24, 2.0 / 9, 5.0 / 36 - root15 / 24},
       {5.0 / 36 + root15 / 30, 2.0 / 9 + root15 / 15, 5.0 / 36}}};
};

/// Adds the points between two at which `branch` changes, by bisection. A change that is undone
/// before `to` is missed. Returns false, and stops, once `points` holds more than `most`.
[[nodiscard]] bool add_switches(const std::function<double(double)>& branch, double from, double to,
                                std::size_t most, std::vector<double>& points);

/// `start`, the distinct sorted `breakpoints` between it and `end`, and `end`, with more cuts where
/// a piece would be longer than `longest`.
std::vector<double> cut(double start, double end, const std::vector<double>& breakpoints,
                        double longest);

/// Integrates a function of time by Gauss's rule, in pieces of at most a month.
template <class Function>
double integral_over(double from, double to, const std::vector<double>& breakpoints,
                     const Function& function) {
  const std::vector<double> cuts = cut(from, to, breakpoints, 1.0 / 12);
  double sum = 0;
  for (std::size_t n = 0; n + 1 < cuts.size(); ++n) {
    for (std::size_t g = 0; g < Gauss::points.size(); ++g)
      sum += Gauss::weights[g] * (cuts[n + 1] - cuts[n]) *
             function(std::lerp(cuts[n], cuts[n + 1], Gauss::points[g]));
  }
  return sum;
}

}  // namespace lifehedge::host
