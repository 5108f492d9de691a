#pragma once

#include "kernels/path/hedging/ledger.hpp"

// A trace is a replay that writes each path's own amounts at some dates.

namespace lifehedge::kernels {

/// Whether the start of the step is one of a trace's dates.
template <class Tile>
LIFEHEDGE_INLINE bool is_traced(const Step<Tile>& step) {
  const Span<int> trace_of_date = step.plan.hedging.trace_of_date;
  return step.plan.shape.trace.dates > 0 &&
         trace_of_date[step.index] != trace_of_date[step.index + 1];
}

/// Returns the first output of the traced date that one side of the step counts towards.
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

/// Writes the pool's reserve and holdings at the start of the step.
template <class Tile>
LIFEHEDGE_SHARED void trace_holdings(const Step<Tile>& step, const PoolDate& date,
                                     const typename Tile::Real* strategy) {
  for (int n = -1; n < step.plan.hedging.returns.size; ++n) {
    const bool sees_all = n < 0 && step.plan.shape.trace.reserve_sees_all;
    find_money(step, date, strategy, n,
               sees_all ? Hedger::sees_all : step.plan.hedging.hedgers[0].belief,
               step.row(step.plan.rows.second_temporary()));
    step.tile.emit(traced_at(step, 0) + TraceLayout::money(n), step.plan.rows.second_temporary());
  }
}

/// Adds a row to the money that a user strategy has invested at the start of the step.
template <class Tile>
LIFEHEDGE_INLINE void trace_invested(const Step<Tile>& step, int index, int row) {
  if (!is_traced(step)) return;
  step.tile.emit(
      traced_at(step, 0) + step.plan.shape.trace.user_strategy(index) + TracedStrategy::invested,
      row);
}

/// Moves the step's payments and gains to the trace.
template <class Tile>
LIFEHEDGE_SHARED void trace_ledger(const Step<Tile>& step) {
  post(step, traced_at(step, 1) + TraceLayout::paid, step.plan.rows.paid);
  post(step, traced_at(step, 1) + TraceLayout::gains, step.plan.hedging.hedgers[0].ledger.gains());
  LIFEHEDGE_ROLLED
  for (int t = 0; t < step.plan.shape.trace.user_strategies; ++t) {
    const int first = traced_at(step, 1) + step.plan.shape.trace.user_strategy(t);
    post(step, first + TracedStrategy::gains, user_strategy(step, t).ledger.gains());
    post(step, first + TracedStrategy::costs, user_strategy(step, t).ledger.costs());
  }
}

/// Puts the step on the job's branch, if the job has one.
template <class Tile>
LIFEHEDGE_INLINE void take_branch(Step<Tile>& step, const Branch& branch,
                                  std::uint64_t first_path) {
  if (branch.index < 0) return;
  step.branch = branch.index;
  step.branch_date = step.plan.hedging.branch_dates[static_cast<int>(first_path) / branch.paths];
  step.mirrors = branch.mirrors;
}

}  // namespace lifehedge::kernels
