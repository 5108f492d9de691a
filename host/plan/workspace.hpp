#pragma once

#include "host/plan/basis/basis.hpp"

namespace lifehedge::host {

struct Workspace {
  kernels::Rows rows;
  int hedge_rows = 0;  ///< The hedge's own gains by live state, and then its ledger.
};

/// Closes the state rows, and lays out the scratch rows that these parts need. The rows that
/// are taken from the storage next lie under the fit's design rows, until it is extended to
/// `rows.count`.
Workspace lay_out_scratch(const kernels::Shape& shape, const MarketRecords& market,
                          const LiabilityRecords& cohorts, const PaymentPlan& payments,
                          const BasisRecords& basis, Storage& storage);

}  // namespace lifehedge::host
