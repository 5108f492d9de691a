#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "kernels/backend.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

struct TestedBackend {
  std::string name;
  Precision precision = Precision::single;
  std::unique_ptr<kernels::Backend> backend;
};

/// Every usable back end in both precisions: each instruction set, each GPU, and all GPUs together.
/// The first is the fastest instruction set in double.
std::vector<TestedBackend> all_backends(int threads);

struct Finding {
  std::string backend;
  std::string study;
  std::vector<std::string> faults;
  double worst_errors = 0;  ///< The largest miss of an exact answer, in standard errors.
  double difference =
      0;  ///< The largest from the first back end, as a share of what rounding may cause.
};

/// Hedges the built-in studies on each back end, and compares the results with closed forms and
/// with those of the first. Each finding is reported as soon as it is made.
void selftest(const std::vector<TestedBackend>& backends, std::uint64_t paths,
              const std::function<void(const Finding&)>& report);

}  // namespace lifehedge::host
