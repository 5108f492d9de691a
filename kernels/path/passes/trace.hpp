#pragma once

#include "kernels/path/hedging/user_strategies.hpp"
#include "kernels/path/passes/market_trace.hpp"

// A replay's amounts at some dates, path by path.

namespace lifehedge::kernels {

/// Whether a date of the grid is one of the trace's.
template <class Tile>
LIFEHEDGE_INLINE bool is_traced(const Step<Tile>& step, int date) {
  return step.plan.shape.trace.dates > 0 &&
         step.plan.hedging.trace_of_date[date] != step.plan.hedging.trace_of_date[date + 1];
}

/// The reserve and the holdings at the start of the step.
template <class Tile>
LIFEHEDGE_SHARED void trace_holdings(const Step<Tile>& step, const Subpool& subpool,
                                     const typename Tile::Real* strategy) {
  find_pool_shares(step, subpool);
  for (int n = -1; n < step.plan.hedging.returns.size; ++n) {
    find_money(step, subpool, strategy, n, step.row(step.plan.rows.second_temporary()));
    step.tile.emit(traced_at(step, 0) + TraceLayout::money(n), step.plan.rows.second_temporary());
  }
}

/// The lives at the end of the step.
template <class Tile>
LIFEHEDGE_SHARED void trace_lives(const Step<Tile>& step, const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* lives = step.row(plan.rows.temporary);
  for (const Holder& holder : plan.liability.holders[contract.holders]) {
    const bool alone = contract.guarantee_group >= 0 && plan.numbers[holder.lives()] == 1;
    for (int state = 0; state < plan.shape.trace.counted_states; ++state) {
      const Lane* row = step.row(holder.row + state);
      for (int i = 0; i < step.size(); ++i)
        lives[i] = alone ? select(row[i] > Lane(0), Lane(1), Lane(0)) : row[i];
      step.tile.emit(traced_at(step, 1) + plan.shape.trace.lives(state), plan.rows.temporary);
    }
  }
}

/// Writes the step's payments and gains to the trace. One partition also writes the risk factors.
template <class Tile>
LIFEHEDGE_SHARED void trace_step(const Step<Tile>& step, const Partition& partition) {
  const auto& plan = step.plan;
  step.tile.emit(traced_at(step, 1) + TraceLayout::paid, plan.rows.paid);
  const int gains = plan.hedging.hedgers[0].ledger.gains();
  step.tile.emit(traced_at(step, 1) + TraceLayout::gains, gains);
  clear_rows(step, plan.rows.paid, 1);
  clear_rows(step, gains, 1);
  if (&partition == &plan.liability.partitions[plan.shape.trace.partition])
    trace_risk_factors(step);
}

}  // namespace lifehedge::kernels
