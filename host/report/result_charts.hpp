#pragma once

#include "host/report/chart.hpp"
#include "lifehedge/result.hpp"

// Each returns HTML figures, or nothing if the result has nothing to draw.

namespace lifehedge::host {

std::string error_figures(const HedgingError& own, const std::vector<StrategyResult>& strategies);
std::string shares_figure(const std::vector<NamedStatistic>& parts, double whole);
std::string loss_figure(const HorizonLoss& loss);
std::string band_figures(const Hedge& hedge);
std::string flow_figures(const Result& result);
std::string convergence_figure(const Result& result);

}  // namespace lifehedge::host
