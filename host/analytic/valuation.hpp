#pragma once

#include <Eigen/Core>
#include <functional>

#include "host/analytic/scope.hpp"

namespace lifehedge::host {

/// What a book is worth by the closed forms, and how that moves today.
struct ExactValue {
  /// Has the positions, the flows, the lives, the reserves, the warnings and each instrument's
  /// price.
  Plan plan;
  /// A row for the book, then one for each live state as if all its lives were in it. The columns
  /// are the value of the later payments, then the money to hold in each instrument.
  Eigen::MatrixXd holdings;
  std::optional<Approximation> approximation;
};

ExactValue value_exactly(const Study& study, const Book& book, const Scope& scope, bool hedges,
                         const std::function<void(double)>& progress);

}  // namespace lifehedge::host
