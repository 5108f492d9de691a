#pragma once

#include <set>
#include <string>
#include <vector>

#include "host/plan/market/market.hpp"

namespace lifehedge::host {

/// The instruments that one hedger may hold at each step, and when it trades. A strategy is fitted
/// for each universe.
struct HedgeUniverse {
  int without = -1;  ///< For a comparison hedge: the instrument that it lacks.
  /// By step and instrument: whether it is not held, because it is left out or others replicate it.
  std::vector<std::vector<bool>> idle;
  std::vector<bool> holds;  ///< For each instrument: whether it may be held at all.
  int trades =
      -1;  ///< Its first date in the kernels' `trades`; negative if it trades at every date.
  bool is_delta = false;  ///< It is not fitted, but holds the proxy reserves' deltas.
};

/// Returns the hedge universe restricted to the instruments marked in `holds`.
HedgeUniverse universe_of(const Study& study, const MarketPlan& market,
                          const std::vector<bool>& holds);

/// Returns the universe of all instruments but one, or of all if `without` is negative.
HedgeUniverse universe_without(const Study& study, const MarketPlan& market, int without);

/// Returns, for each instrument, why the hedge holds none of it at some times; or an empty string.
std::vector<std::string> instrument_notes(const Projection& projection, const MarketPlan& market,
                                          const std::set<int>& matched_bonds);

}  // namespace lifehedge::host
