#pragma once

#include <span>

#include "host/plan/plan.hpp"
#include "host/results/yearly.hpp"
#include "kernels/totals.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// Values and cash flows from the totals of a value pass or a replay, with warnings of floored
/// intensities. What is exact is taken from the plan, so an exact book needs no totals.
/// A hedge supplies the reserves by state that its fit gives.
Result summarize_values(const Study& study, const Plan& plan, std::span<const double> totals,
                        double paths, const StatisticsByYear& fitted_reserves = {},
                        kernels::Sampling sampling = kernels::Sampling::independent);

/// The mean of the sum at this place in the totals, whose sum of squares follows it.
Statistic mean_in(std::span<const double> totals, int total, double paths,
                  kernels::Sampling sampling);

/// Returns the result of a book whose values are all exact.
Result summarize_exact(const Study& study, BookValues values, std::vector<std::string> warnings);

}  // namespace lifehedge::host
