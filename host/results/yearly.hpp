#pragma once

#include <vector>

#include "host/plan/plan.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// Statistics at each whole year from today on, by state.
using StatisticsByYear = std::vector<std::vector<Statistic>>;

StatisticsByYear exactly(const ByYear& amounts);

/// The projection to the last year of `lives`. `later` has the present value of all payments after
/// each year, and `by_state` its parts, or nothing if they are unknown. Missing years are zero.
std::vector<ProjectedYear> project(const Study& study, const StatisticsByYear& lives,
                                   const std::vector<Statistic>& later,
                                   const StatisticsByYear& by_state);

/// The present values of the cash flows after each year, where those are exact.
std::vector<Statistic> exact_later(const std::vector<CashFlow>& flows);

}  // namespace lifehedge::host
