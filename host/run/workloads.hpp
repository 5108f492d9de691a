#pragma once

#include <string>
#include <vector>

#include "host/run/known_answers.hpp"

namespace lifehedge::host {

/// A study of the benchmark. Results are compared only for the same text, so none should change.
struct Workload {
  KnownStudy known;     ///< It is hedged if one of its answers is a risk, or else valued.
  double accuracy = 0;  ///< The standard error, over the value, to which the time is given.
  /// Well above one path's true deviation, over the value. Without this bound, a run
  /// could pass by its own wide error bars.
  double most_deviation = 0;
};

struct NamedWorkload {
  std::string name;
  Workload (*make)();
};

const std::vector<NamedWorkload>& workloads();

}  // namespace lifehedge::host
