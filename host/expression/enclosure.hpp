#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "host/expression/expression.hpp"

namespace lifehedge::host {

/// The values at a time of the variables that are not random.
using KnownVariables = std::function<std::vector<double>(double)>;

/// Bounds on an expression over a span of time, by affine arithmetic. With u going from -1 to 1
/// over the span, it is within `error` of `middle + slope u`. So `age - duration` is seen to be
/// constant.
struct Enclosure {
  double middle = 0;
  double slope = 0;
  double error = 0;

  double radius() const { return std::abs(slope) + error; }
  double low() const { return middle - radius(); }
  double high() const { return middle + radius(); }
};

/// A span of one life's time. Tables must not jump within it. Known variables and the engine's own
/// functions are smooth, and are only sampled.
struct LifeSpan {
  const Life& life;
  const KnownVariables& known;
  double from = 0;
  double to = 0;
  std::span<const Enclosure> ranges{};  ///< If given, the values that each variable can take.
};

Enclosure enclose(const Node& node, const LifeSpan& span);

/// Returns whether one of `switches_of` an expression surely stays on one branch over the span.
bool keeps_branch(const Node& node, const LifeSpan& span);

}  // namespace lifehedge::host
