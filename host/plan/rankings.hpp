#pragma once

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// Gives a family leg that keeps levels a ranking of the strikes that it serves, if searching those
/// is the quicker way. Its rows begin at `row`. Returns how many they are.
int rank_strikes(Builder& builder, int keeper, int row);

}  // namespace lifehedge::host
