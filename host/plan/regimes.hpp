#pragma once

#include <vector>

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// A simulated regime factor, date by date.
struct PlannedRegime {
  int slot = 0;  ///< In the kernels' list.
  std::vector<std::vector<double>> chances;
  std::vector<double> variances;
  std::vector<double> carries;  ///< For each step: the slope of its end's regression on its start.
};

/// Adds a regime factor to those that the kernels simulate. Its value has a state row already.
PlannedRegime add_regime(Builder& builder, int variable);

}  // namespace lifehedge::host
