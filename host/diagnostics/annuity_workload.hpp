#pragma once

#include "host/diagnostics/workloads.hpp"

namespace lifehedge::host {

/// Variable annuities with yearly withdrawals and a death benefit on a ratcheting base, and with
/// dynamic lapse. The answer comes from a backward induction in the ratio of account to base.
Workload annuity_workload();

}  // namespace lifehedge::host
