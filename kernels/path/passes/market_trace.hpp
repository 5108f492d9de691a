#pragma once

#include "kernels/path/core/step.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE int traced_at(const Step<Tile>& step, int side) {
  return Outputs{step.plan.shape}.trace(step.plan.hedging.trace_of_date[step.index + side]);
}

/// Writes the step's risk factors to the trace. A branch writes them only for the step in which it
/// parts, with the state at the start of that step.
template <class Tile>
LIFEHEDGE_SHARED void trace_risk_factors(const Step<Tile>& step) {
  const TraceLayout& trace = step.plan.shape.trace;
  if (step.branch >= 0 && step.index != step.branch_date) return;
  const int side = step.branch >= 0 ? 0 : 1;
  for (int n = 0; n < trace.rows.count; ++n) {
    const RowRef ref = step.plan.terms[trace.rows.first + n];
    const int place = trace.risk_factor(n);
    const bool of_state = ref.scope != RowScope::fixed;
    if (step.index == 0 && of_state && side == 1)
      step.tile.emit(traced_at(step, 0) + place, step.state_row(ref.row, 0));
    step.tile.emit(traced_at(step, 1) + place, of_state ? step.state_row(ref.row, side) : ref.row);
  }
}

/// Makes a step that of the job's branch, if it has one.
template <class Tile>
LIFEHEDGE_INLINE void take_branch(Step<Tile>& step, const Branch& branch,
                                  std::uint64_t first_path) {
  if (branch.index < 0) return;
  step.branch = branch.index;
  step.branch_date = step.plan.hedging.branch_dates[static_cast<int>(first_path) / branch.paths];
  step.mirrors = branch.mirrors;
}

}  // namespace lifehedge::kernels
