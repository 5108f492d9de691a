#pragma once

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// Lays a Brownian bridge over the grid for each driver that has a normal, so that the value pass
/// can follow Sobol's points. The first points set the whole sum, the next its halves, and so on.
void add_bridge(Builder& builder);

}  // namespace lifehedge::host
