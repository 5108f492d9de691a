#pragma once

#include <map>

#include "host/plan/plan.hpp"
#include "host/run/run_context.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// Finds the money to hold today from valuations alone, by instrument. It covers Black-Scholes
/// assets that are correlated with nothing else, if no asset has a premium.
///
/// The payments' covariance with such an asset's return is the change in their value when that
/// asset is the numéraire for the first step, which only adds a drift. So this is the delta with
/// the step's own effect on it, and rests on no reserve. It takes 2 to 24 times the replay's
/// `paths`.
std::map<int, Statistic> money_by_tilting(const Study& study, const Plan& plan, std::uint64_t paths,
                                          const RunContext& context);

}  // namespace lifehedge::host
