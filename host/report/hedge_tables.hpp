#pragma once

#include <vector>

#include "host/report/result_tables.hpp"

namespace lifehedge::host {

/// Adds the holdings, the risks, the errors and the strategies of a hedge.
void add_hedge_sections(const Result& result, const Hedge& hedge, std::vector<Section>& sections);

FigureTable table_of_deficiency(const Deficiency& deficiency,
                                const std::vector<StrategyResult>& strategies);

}  // namespace lifehedge::host
