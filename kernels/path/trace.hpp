#pragma once

#include "kernels/path/traders.hpp"

// A replay's amounts at some dates, path by path.

namespace lifehedge::kernels {

/// Whether a date of the grid is one of the trace's.
template <class Tile>
LIFEHEDGE_INLINE bool is_traced(const Step<Tile>& step, int date) {
  return step.plan.shape.trace.width > 0 &&
         step.plan.trace_of_date[date] != step.plan.trace_of_date[date + 1];
}

template <class Tile>
LIFEHEDGE_INLINE int traced_at(const Step<Tile>& step, int side) {
  return Outputs{step.plan.shape}.trace(step.plan.trace_of_date[step.index + side]);
}

/// The reserve and the holdings at the start of the step.
template <class Tile>
LIFEHEDGE_SHARED void trace_holdings(const Step<Tile>& step, const Group& group,
                                     const typename Tile::Real* strategy) {
  static_assert(TraceLayout::money == TraceLayout::reserve + 1);
  weigh_group(step, group);
  for (int n = -1; n < step.plan.returns.size; ++n) {
    find_money(step, group, strategy, n, step.row(step.plan.rows.temporary + 1));
    step.tile.emit(traced_at(step, 0) + TraceLayout::money + n, step.plan.rows.temporary + 1);
  }
}

/// The lives at the end of the step.
template <class Tile>
LIFEHEDGE_SHARED void trace_lives(const Step<Tile>& step, const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* lives = step.row(plan.rows.temporary);
  for (const Holder& holder : plan.holders[contract.holders]) {
    const bool alone = contract.family >= 0 && plan.numbers[holder.lives] == 1;
    for (int state = 0; state < plan.shape.trace.lives; ++state) {
      const Lane* row = step.row(holder.row + state);
      for (int i = 0; i < step.size(); ++i)
        lives[i] = alone ? select(row[i] > Lane(0), Lane(1), Lane(0)) : row[i];
      step.tile.emit(traced_at(step, 1) + TraceLayout::money + plan.returns.size + state,
                     plan.rows.temporary);
    }
  }
}

/// Passes on the step's payments and gains, and from one section also the background.
template <class Tile>
LIFEHEDGE_SHARED void trace_step(const Step<Tile>& step, const Section& section) {
  const auto& plan = step.plan;
  const TraceLayout& trace = plan.shape.trace;
  step.tile.emit(traced_at(step, 1) + TraceLayout::paid, plan.rows.running + 2 + Outputs::paid);
  step.tile.emit(traced_at(step, 1) + TraceLayout::gains, plan.rows.running + 2 + Outputs::gains);
  clear_rows(step, plan.rows.running + 2, Outputs::value);
  if (&section != &plan.sections[trace.section]) return;
  for (int n = 0; n < trace.rows.count; ++n) {
    const RowRef ref = plan.terms[trace.rows.first + n];
    const int place = trace.width - trace.rows.count + n;
    const bool of_state = ref.scope != Scope::fixed;
    if (step.index == 0 && of_state)
      step.tile.emit(traced_at(step, 0) + place, step.state_row(ref.row, 0));
    step.tile.emit(traced_at(step, 1) + place, of_state ? step.state_row(ref.row, 1) : ref.row);
  }
}

}  // namespace lifehedge::kernels
