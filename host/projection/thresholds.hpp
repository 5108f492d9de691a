#pragma once

#include "host/base/warnings.hpp"
#include "host/projection/projection.hpp"

namespace lifehedge::host {

/// Warns of an intensity or an amount through time that jumps close to today's state, if the first
/// step is long enough for that to matter. A hedge trades at every date, so it cannot split that
/// step as a valuation does.
void warn_of_thresholds(const Projection& projection, Warnings& warnings);

}  // namespace lifehedge::host
