#pragma once

#include <span>
#include <vector>

#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// Reads a step's gain on each option from a trace, in a unit whose risk is much the same in every
/// state and at every date. That is the gain on a lot, less its delta's if the asset is held, over
/// the deviation that the option's vega implies.
class OptionLots {
 public:
  /// It adds the rows that it reads to those of the trace.
  OptionLots(const Study& study, const Plan& plan, std::vector<kernels::RowRef>& rows);

  int count() const { return size_of(options_); }
  /// Returns 0 at a date when the hedge may not hold the option.
  double gain(int n, int date, std::span<const double> rows) const;

 private:
  struct Traced {
    int instrument = 0;
    int held = -1;  ///< The instrument that holds its asset.
    int first = 0;  ///< Among the rows.
  };

  const Plan& plan_;
  std::vector<Traced> options_;
};

}  // namespace lifehedge::host
