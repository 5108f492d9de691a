#pragma once

#include "kernels/path/design.hpp"

namespace lifehedge::kernels {

// A fit over several steps keeps each instrument's return so far. Then each live state has its
// block of design rows, and the weighted chances of having come from it to each live state.

template <class Tile>
LIFEHEDGE_INLINE int kept_block(const Step<Tile>& step, const Group& group, int state) {
  const auto& plan = step.plan;
  return group.kept_row + plan.returns.size +
         state * (regression_layout(plan.shape, plan.pools[group.pool]).columns + 1 +
                  plan.shape.live_states);
}

template <class Tile>
LIFEHEDGE_SHARED void open_interval(const Step<Tile>& step, const Group& group, int columns) {
  clear_rows(step, group.kept_row, step.plan.returns.size);
  for (int state = 0; state < step.plan.shape.live_states; ++state) {
    const int first_row = kept_block(step, group, state);
    write_regressors(step, group, state, first_row, false);
    clear_rows(step, first_row + columns - 1, 1);
    clear_rows(step, first_row + columns + 1, step.plan.shape.live_states);
    copy_rows(step, first_row + columns, first_row + columns + 1 + state, 1);
  }
}

/// Adds the step's payments to those of one block, whose chances follow them and its weight.
template <class Tile>
LIFEHEDGE_SHARED void extend_interval(const Step<Tile>& step, int payments_row, bool cash_due) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  copy_rows(step, payments_row + 2, plan.rows.by_state, plan.shape.live_states);
  clear_rows(step, payments_row + 2, plan.shape.live_states);
  Lane* payments = step.row(payments_row);
  for (int via = 0; via < plan.shape.live_states; ++via) {
    const Lane* chance = step.row(plan.rows.by_state + via);
    for (int to = 0; to < plan.shape.states; ++to) {
      const Lane* probability = step.probability(via, to);
      const Lane* cash = step.entry(plan.rows.cash, via, to);
      for (int i = 0; cash_due && i < step.size(); ++i)
        payments[i] = payments[i] + chance[i] * probability[i] * cash[i];
      if (to >= plan.shape.live_states) continue;
      Lane* next = step.row(payments_row + 2 + to);
      for (int i = 0; i < step.size(); ++i) next[i] = next[i] + chance[i] * probability[i];
    }
  }
}

/// The sums go to the place of the interval's last step.
template <class Tile>
LIFEHEDGE_SHARED void close_interval(const Step<Tile>& step, const Group& group, int state) {
  const auto& plan = step.plan;
  const Pool& pool = plan.pools[group.pool];
  const RegressionLayout layout = regression_layout(plan.shape, pool);
  const Span<Regressor> regressors = plan.regressors[pool.regressors];
  const int first_row = kept_block(step, group, state);
  for (int m = pool.reserve_terms; m < regressors.size; ++m)
    multiply(step, step.row(first_row + m), step.row(group.kept_row + regressors[m].instrument),
             step.row(plan.rows.one), step.row(first_row + m));
  int row = first_row + regressors.size;
  for (int to = 0; to < plan.shape.live_states; ++to) {
    const Features<Tile> features = features_of(step, group, to, 1);
    for (int m = 0; m < pool.reserve_terms; ++m)
      multiply(step, features[regressors[m].left], features[regressors[m].right],
               step.row(first_row + layout.columns + 1 + to), step.row(row++));
  }
  step.tile.add_products(regression_start(plan.shape, pool, step.index, state), first_row, layout,
                         layout.columns);
}

/// For a hedger who trades only at the dates of this schedule.
template <class Tile>
LIFEHEDGE_SHARED void accumulate_interval(const Step<Tile>& step, const Group& group, int trades) {
  const auto& plan = step.plan;
  const Pool& pool = plan.pools[group.pool];
  const int columns = regression_layout(plan.shape, pool).columns;
  if (plan.trades[trades + step.index] != 0) open_interval(step, group, columns);
  for (int n = 0; n < plan.returns.size; ++n) {
    if (plan.returns[n] < 0) continue;
    const auto* returns = step.row(plan.returns[n]);
    auto* so_far = step.row(group.kept_row + n);
    for (int i = 0; i < step.size(); ++i)
      so_far[i] = so_far[i] + returns[i] + so_far[i] * returns[i];
  }
  const bool cash_due = gather_cash(step, pool.legs);
  for (int state = 0; state < plan.shape.live_states; ++state)
    extend_interval(step, kept_block(step, group, state) + columns - 1, cash_due);
  if (plan.trades[trades + step.index + 1] == 0 && step.index + 1 != pool.steps) return;
  update_guides(step, group, 1);
  for (int state = 0; state < plan.shape.live_states; ++state) close_interval(step, group, state);
}

}  // namespace lifehedge::kernels
