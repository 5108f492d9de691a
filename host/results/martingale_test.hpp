#pragma once

#include "host/model/study.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// If the market's paths are supplied, adds each asset's mean discounted price over today's, by
/// year. Warns of an asset for which that is clearly not 1, and of a set that is very small.
void add_martingale_test(const Study& study, Result& result);

}  // namespace lifehedge::host
