#pragma once

#include <span>
#include <vector>

namespace lifehedge::host {

struct WeightedPoint {
  double point = 0;
  double weight = 0;
};

/// Returns Gauss's rule for a sum with positive weights: at most `most` points, which give the same
/// sum for every polynomial of a degree below twice that.
std::vector<WeightedPoint> gauss_rule_for(std::span<const WeightedPoint> terms, int most);

}  // namespace lifehedge::host
