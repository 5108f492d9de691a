#pragma once

#include <vector>

#include "kernels/plan.hpp"

namespace lifehedge::host {

using MarketRecords = kernels::MarketPart<kernels::Vector>;

/// A hedging instrument's price today, and roughly how it moves.
struct PricedInstrument {
  double price = 0;
  int return_row = -1;  ///< Negative if the book does not move with it, so that none is held.
  std::vector<double> variances;  ///< The variance of its return over each step.
  /// For each step: the slopes of its return in the variables at the step's end, on the central
  /// path.
  std::vector<std::vector<double>> slopes;
  /// An option's place among the records. Its variances and slopes are those of the gains on a lot.
  int option = -1;
};

}  // namespace lifehedge::host
