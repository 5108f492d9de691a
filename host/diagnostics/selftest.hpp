#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "host/run/backends.hpp"

namespace lifehedge::host {

struct Finding {
  std::string backend;
  std::string study;
  std::vector<std::string> faults;
  double worst_errors = 0;  ///< The largest miss of an exact answer, in standard errors.
  /// The largest difference from the first back end, as a share of what rounding may cause.
  double difference = 0;
};

/// Hedges the built-in studies on each back end, and compares the results with closed forms and
/// with those of the first. Each finding is reported as soon as it is made.
void selftest(const std::vector<TestedBackend>& backends, std::uint64_t paths,
              const std::function<void(const Finding&)>& report);

}  // namespace lifehedge::host
