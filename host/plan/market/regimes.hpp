#pragma once

#include <vector>

#include "host/plan/core/storage.hpp"
#include "host/plan/market/records.hpp"

namespace lifehedge::host {

/// A simulated regime factor, date by date.
struct PlannedRegime {
  int slot = 0;  ///< In the kernels' list.
  std::vector<std::vector<double>> probabilities;
  std::vector<double> variances;
  /// For each step: the regression slope of its end value on its start value.
  std::vector<double> carries;
};

/// Adds a regime factor to those that the kernels simulate. Its value has a state row already.
PlannedRegime add_regime(const Projection& projection, int variable, Storage& storage,
                         MarketRecords& market);

}  // namespace lifehedge::host
