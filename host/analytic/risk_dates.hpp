#pragma once

#include <vector>

#include "host/analytic/scope.hpp"
#include "host/base/warnings.hpp"

namespace lifehedge::host {

/// A rule for integrals over time, from today to the horizon.
struct RiskDates {
  std::vector<double> dates;    ///< Today, the rule's points, and the horizon.
  std::vector<double> weights;  ///< For each date; 0 for the first and the last.
  double longest_piece = 0;
};

/// Gauss points between all the times at which the book's risk jumps. If those are too many, the
/// pieces are regular, with a warning.
RiskDates risk_dates(const Study& study, const Book& book, const Scope& scope, Warnings& warnings);

}  // namespace lifehedge::host
