#pragma once

#include "host/plan/basis/basis.hpp"

namespace lifehedge::host {

/// Adds the record of a pool, with its contracts' payments summed and as yet no regressors.
void add_pool(const Book& book, const PlannedPool& pool, const PaymentPlan& payments,
              int live_states, Storage& storage, BasisRecords& basis);

}  // namespace lifehedge::host
