#pragma once

#include "host/plan/core/storage.hpp"
#include "host/plan/liability/moves.hpp"

namespace lifehedge::host {

/// Gives a leg that buffers levels a strike index, if a search is quicker than valuing its puts one
/// by one. The index's rows begin at `row`. Returns how many there are.
int index_strikes(int owner, int row, LiabilityRecords& records, Storage& storage);

}  // namespace lifehedge::host
