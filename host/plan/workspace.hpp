#pragma once

#include "host/plan/basis/basis.hpp"

namespace lifehedge::host {

struct Workspace {
  kernels::Rows rows;
  int hedge_rows = 0;  ///< The hedge's own gains by live state, and then its ledger.
};

/// Closes the state rows, and lays out the scratch rows that these parts need.
Workspace lay_out_scratch(const kernels::Shape& shape, const MarketRecords& market,
                          const LiabilityRecords& cohorts, const PaymentPlan& payments,
                          const BasisRecords& basis, Storage& storage);

}  // namespace lifehedge::host
