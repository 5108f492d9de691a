#pragma once

#include "host/plan/hedging/hedgers.hpp"

namespace lifehedge::host {

/// Plans what the last of the user strategies in `records` holds beyond its pools' targets. The
/// first call also adds the variances of the instruments' returns.
void plan_adjustment(const HedgerInputs& inputs, const UserStrategy& strategy, Storage& storage,
                     HedgingRecords& records);

}  // namespace lifehedge::host
