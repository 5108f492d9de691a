#pragma once

#include <Eigen/Core>
#include <functional>

#include "host/analytic/scope.hpp"
#include "host/base/progress.hpp"
#include "host/projection/book_values.hpp"

namespace lifehedge::host {

/// What a book is worth by the closed forms, and how that moves today.
struct ExactValue {
  BookValues values;
  std::vector<std::string> warnings;
  Eigen::VectorXd prices;  ///< Of each instrument, if the book is hedged.
  /// A row for the book, then one for each live state as if all its lives were in it. The columns
  /// are the value of the later payments, then the money to hold in each instrument.
  Eigen::MatrixXd holdings;
  std::optional<Approximation> approximation;
};

ExactValue value_exactly(const Study& study, const Book& book, const Scope& scope, bool hedges,
                         const Progress& progress);

}  // namespace lifehedge::host
