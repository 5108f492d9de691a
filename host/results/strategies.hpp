#pragma once

#include <optional>
#include <span>
#include <vector>

#include "host/plan/plan.hpp"
#include "host/results/simulated.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// From the totals of a replay. `priced` is as for `error_of`.
std::vector<StrategyResult> strategies_of(const Study& study, const Plan& plan,
                                          const Simulated& replay,
                                          const std::optional<Statistic>& priced);

}  // namespace lifehedge::host
