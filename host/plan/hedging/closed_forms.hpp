#pragma once

#include <functional>
#include <vector>

#include "host/plan/hedging/hedgers.hpp"

namespace lifehedge::host {

using ClosedFormRecords = kernels::ClosedFormStrategy<kernels::Vector>;

/// The plan in which a `closed_form` user strategy is to trade.
struct ClosedFormInputs {
  const std::vector<double>& dates;
  const MarketPlan& market;
  const std::vector<PlannedPool>& pools;
  const BasisRecords& basis;
};

/// The stage that tabulates such a strategy. The closed forms supply it, since a plan knows nothing
/// of them.
using ClosedFormStage = std::function<ClosedFormRecords(const ClosedFormInputs&, Storage&)>;

}  // namespace lifehedge::host
