#pragma once

#include "host/results/bands.hpp"

namespace lifehedge::host {

/// What the errors of a replay on supplied paths are measured from.
struct ReplayOrigin {
  double paid_today = 0;
  Statistic later;  ///< The study's value of all later payments.
};

/// Returns each path's outcome at the trace's last date, and their statistics. Those that so few
/// paths cannot give are left out.
ModelRisk summarize_supplied_replay(const Study& study, const Trace& trace,
                                    const ReplayOrigin& origin);

/// Returns a row for each of the trace's paths and dates.
SavedPaths ledger_of(const Study& study, const std::vector<double>& times, const Trace& trace);

}  // namespace lifehedge::host
