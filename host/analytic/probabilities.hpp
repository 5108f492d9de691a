#pragma once

#include <Eigen/Core>
#include <vector>

#include "host/analytic/timeline.hpp"

namespace lifehedge::host {

/// A row for each live state today. The first column is a probability or a density, and the others
/// are its derivatives by the scope's factors.
using Probability = Eigen::MatrixXd;

/// The expectations, as of today, that a cohort's value is made of.
struct Probabilities {
  std::vector<std::vector<Probability>> of_nodes;  ///< By step.
  ByYear occupancies;                              ///< From the cohort's own state today.
  /// The least probability of staying that the single-jump formulas give, which is at the horizon.
  double least = 1;
};

/// The transitions that a timeline must count for `probabilities_of` to know the lives in each
/// state.
std::vector<int> transitions_to_count(const Study& study, const Scope& scope);

Probabilities probabilities_of(const Projection& projection, const Book::Cohort& cohort,
                               const Scope& scope, const Timeline& timeline);

}  // namespace lifehedge::host
