#pragma once

#include "host/diagnostics/workloads.hpp"

namespace lifehedge::host {

/// 2,400 variable annuities with eight riders, in ten funds on five indices. The answer is that of
/// a plain simulation, which shares no code with the engine.
Workload rider_workload();

}  // namespace lifehedge::host
