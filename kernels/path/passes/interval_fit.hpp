#pragma once

#include "kernels/path/basis/design.hpp"
#include "kernels/path/basis/pool_payments.hpp"

namespace lifehedge::kernels {

// The fit for a strategy that does not trade at every step. Between trading dates it keeps each
// instrument's return so far, and for each live state a block of design rows and the weighted
// probabilities of moving from that state to each live state.

template <class Tile>
LIFEHEDGE_INLINE IntervalRows interval_rows(const Step<Tile>& step, const Subpool& subpool) {
  const auto& plan = step.plan;
  return {subpool.kept_row, plan.hedging.returns.size, plan.shape.live_states,
          plan.basis.pools[subpool.pool].layout()};
}

template <class Tile>
LIFEHEDGE_SHARED void open_interval(const Step<Tile>& step, const Subpool& subpool,
                                    const IntervalRows& rows) {
  clear_rows(step, rows.return_so_far(0), rows.instruments);
  for (int state = 0; state < rows.live_states; ++state) {
    const DesignRows design = rows.design(state);
    write_regressors(step, subpool, state, design, false);
    clear_rows(step, design.payments(), 1);
    clear_rows(step, rows.probability(state, 0), rows.live_states);
    copy_rows(step, design.weight(), rows.probability(state, state), 1);
  }
}

/// Extends one live state's interval by this step: adds the payments, and updates the
/// probabilities.
template <class Tile>
LIFEHEDGE_SHARED void extend_interval(const Step<Tile>& step, const IntervalRows& rows, int state,
                                      bool cash_due) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  copy_rows(step, rows.probability(state, 0), plan.rows.state_scratch, plan.shape.live_states);
  clear_rows(step, rows.probability(state, 0), plan.shape.live_states);
  Lane* payments = step.row(rows.design(state).payments());
  for (int via = 0; via < plan.shape.live_states; ++via) {
    const Lane* so_far = step.row(plan.rows.state_scratch + via);
    for (int to = 0; to < plan.shape.states; ++to) {
      const Lane* probability = step.probability(via, to);
      const Lane* cash = step.entry(plan.rows.cash, via, to);
      for (int i = 0; cash_due && i < step.size(); ++i)
        payments[i] = payments[i] + so_far[i] * probability[i] * cash[i];
      if (to >= plan.shape.live_states) continue;
      Lane* next = step.row(rows.probability(state, to));
      for (int i = 0; i < step.size(); ++i) next[i] = next[i] + so_far[i] * probability[i];
    }
  }
}

/// Adds a finished interval to the regression sums of its last step.
template <class Tile>
LIFEHEDGE_SHARED void close_interval(const Step<Tile>& step, const Subpool& subpool, int state) {
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[subpool.pool];
  const RegressionLayout layout = pool.layout();
  const Span<Regressor> regressors = plan.basis.regressors[pool.regressors];
  const IntervalRows rows = interval_rows(step, subpool);
  const DesignRows design = rows.design(state);
  for (int m = pool.reserve_terms; m < regressors.size; ++m)
    multiply(step, step.row(design.regressor(m)),
             step.row(rows.return_so_far(regressors[m].instrument)), step.row(plan.rows.one),
             step.row(design.regressor(m)));
  int row = design.first_target();
  for (int to = 0; to < plan.shape.live_states; ++to) {
    const Features<Tile> features = features_of(step, subpool, to, 1);
    for (int m = 0; m < pool.reserve_terms; ++m)
      multiply(step, features[regressors[m].left], features[regressors[m].right],
               step.row(rows.probability(state, to)), step.row(row++));
  }
  step.tile.add_products(plan.shape.tallies + pool.first_sum(step.index, state), design.first,
                         layout, layout.columns);
}

/// Accumulates the regression for a hedger who trades only at the dates of this schedule.
template <class Tile>
LIFEHEDGE_SHARED void accumulate_interval(const Step<Tile>& step, const Subpool& subpool,
                                          int trades) {
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[subpool.pool];
  const IntervalRows rows = interval_rows(step, subpool);
  if (plan.hedging.trades[trades + step.index] != 0) open_interval(step, subpool, rows);
  for (int n = 0; n < plan.hedging.returns.size; ++n) {
    if (plan.hedging.returns[n] < 0) continue;
    const auto* returns = step.row(plan.hedging.returns[n]);
    auto* so_far = step.row(rows.return_so_far(n));
    for (int i = 0; i < step.size(); ++i)
      so_far[i] = so_far[i] + returns[i] + so_far[i] * returns[i];
  }
  const bool cash_due = gather_cash(step, pool.legs);
  for (int state = 0; state < plan.shape.live_states; ++state)
    extend_interval(step, rows, state, cash_due);
  if (plan.hedging.trades[trades + step.index + 1] == 0 && step.index + 1 != pool.steps) return;
  update_features(step, subpool, 1);
  for (int state = 0; state < plan.shape.live_states; ++state) close_interval(step, subpool, state);
}

}  // namespace lifehedge::kernels
