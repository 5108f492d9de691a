#pragma once

#include "host/report/chart.hpp"
#include "lifehedge/result.hpp"

// A list is empty if the result has nothing to draw. `paths` decides how much a density is
// smoothed.

namespace lifehedge::host {

std::vector<Chart> error_charts(const HedgingError& own,
                                const std::vector<StrategyResult>& strategies, double paths);
Chart shares_chart(const std::vector<NamedStatistic>& parts, double whole);
std::vector<Chart> loss_charts(const HorizonLoss& loss, double paths);
std::vector<Chart> band_charts(const Hedge& hedge);
std::vector<Chart> replay_charts(const SuppliedReplay& replay);
std::vector<Chart> key_rate_charts(const Sensitivities& sensitivities);
std::vector<Chart> flow_charts(const Result& result);
std::vector<Chart> convergence_charts(const Result& result);

}  // namespace lifehedge::host
