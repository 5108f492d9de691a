#pragma once

#include <vector>

#include "host/model/study.hpp"

// Copies of a few policies in which some conditions are held on one branch. A copy's value differs
// from its original's on just those paths that take the other branch.

namespace lifehedge::host {

struct Condition {
  const Formula* formula = nullptr;
  const Node* node = nullptr;
  int product = -1;  ///< Negative for an intensity's, which all products have.
};

/// Returns the conditions of the payments and the events, and the comparisons of the intensities.
std::vector<Condition> conditions_of_book(const Study& study);

struct SampledPoint {
  int point = 0;
  double weight = 0;  ///< The model points that it stands for.
};

/// Returns a few model points of each product: some at even intervals, and those that have the
/// largest amount in each column.
std::vector<SampledPoint> sample_points(const Study& study);

/// A copy of a model point, with some conditions held.
struct ForcedPoint {
  int point = 0;
  std::vector<int> conditions{};
  bool holds = false;  ///< A comparison is true, and a `max` or a `min` takes its first operand.
};

/// Returns the study with only these model points, to be valued policy by policy.
Study with_forced_points(Study study, const std::vector<Condition>& conditions,
                         const std::vector<ForcedPoint>& points);

}  // namespace lifehedge::host
