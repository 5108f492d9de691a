#pragma once

#include <string>
#include <vector>

#include "host/diagnostics/known_answers.hpp"

namespace lifehedge::host {

/// The variance that the flagship's closed-form strategy leaves when it trades monthly.
/// tests/host/diagnostics/reference_residual_test.cpp derives it.
constexpr double flagship_residual = 828'779'373;

/// A study of the benchmark. Results are compared only for the same text, so none should change.
struct Workload {
  KnownStudy known;  ///< It is hedged if one of its answers is a risk, or else valued.
  /// The relative standard error of the value at which the time to accuracy is stated.
  double accuracy = 0;
  /// A bound on one path's deviation over the value, well above the true one. Without it, a run
  /// could pass by its own wide error bars.
  double most_deviation = 0;
  bool has_jobs = false;  ///< Its value, sensitivities and hedge are also timed as whole jobs.
};

struct NamedWorkload {
  std::string name;
  Workload (*make)();
};

const std::vector<NamedWorkload>& workloads();

}  // namespace lifehedge::host
