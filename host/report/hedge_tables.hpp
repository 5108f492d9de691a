#pragma once

#include <vector>

#include "host/report/result_tables.hpp"

namespace lifehedge::host {

/// Adds the holdings, the risks, the errors and the strategies of a hedge on this many paths.
void add_hedge_sections(const Hedge& hedge, double paths, std::vector<Section>& sections);

}  // namespace lifehedge::host
