#pragma once

#include "host/diagnostics/benchmark.hpp"

namespace lifehedge::host {

/// Times a workload's value to its accuracy, its sensitivities and its hedge, on a back end that
/// can be made anew. Adds a fault if a value is wrong.
std::vector<JobTime> time_whole_jobs(const Workload& workload, const TestedBackend& tested,
                                     std::vector<std::string>& faults);

}  // namespace lifehedge::host
