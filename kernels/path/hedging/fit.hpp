#pragma once

#include "kernels/path/hedging/features.hpp"

// The forward pass of the regression. A regression covers the time from one trading date to the
// next. Each live state has a block of design rows: the regressors, the next reserve's terms, the
// payments, and the weight. `trades` is the trading schedule, or -1 for trading at every date.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE void multiply(const Step<Tile>& step, const typename Tile::Lane* a,
                               const typename Tile::Lane* b, const typename Tile::Lane* c,
                               typename Tile::Lane* out) {
  for (int i = 0; i < step.size(); ++i) out[i] = a[i] * b[i] * c[i];
}

template <class Tile>
LIFEHEDGE_INLINE bool starts_regression(const Step<Tile>& step, int trades) {
  return trades < 0 || step.plan.hedging.trades[trades + step.index] != 0;
}

template <class Tile>
LIFEHEDGE_INLINE bool ends_regression(const Step<Tile>& step, const PoolDate& date, int trades) {
  return starts_regression(step.at(step.index + 1), trades) ||
         step.index + 1 == step.plan.basis.pools[date.pool].steps;
}

template <class Tile>
LIFEHEDGE_INLINE IntervalRows interval_rows(const Step<Tile>& step, const PoolDate& date) {
  const auto& plan = step.plan;
  return {date.carried, plan.hedging.returns.size, plan.shape.live_states,
          plan.basis.pools[date.pool].layout()};
}

/// Returns a live state's design rows. The liability writes the pool's size to their weight before
/// `start_regressions`, and the discounted payments to their payments before `finish_regression`.
template <class Tile>
LIFEHEDGE_INLINE DesignRows design_of(const Step<Tile>& step, const PoolDate& date, int state,
                                      int trades) {
  if (trades >= 0) return interval_rows(step, date).design(state);
  const RegressionLayout layout = step.plan.basis.pools[date.pool].layout();
  return {step.plan.rows.design + state * DesignRows{0, layout}.count(), layout};
}

/// Writes the regressors. Over several steps the returns are not known yet, and are left out.
template <class Tile>
LIFEHEDGE_SHARED void start_regressions(const Step<Tile>& step, const PoolDate& date, int trades) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[date.pool];
  if (trades >= 0)
    clear_rows(step, interval_rows(step, date).return_so_far(0), plan.hedging.returns.size);
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < plan.shape.live_states; ++state) {
    const DesignRows design = design_of(step, date, state, trades);
    // Weight by the inverse size, or the few richest paths decide the whole fit.
    Lane* weight = step.row(design.weight());
    const Lane* present = step.row(plan.rows.present);
    for (int i = 0; i < step.size(); ++i) weight[i] = present[i] / weight[i];
    const Features<Tile> features{step, date.start.of(state), 0};
    LIFEHEDGE_PLAN_LOOP
    for (int m = 0; m < pool.regressors.count; ++m) {
      const Regressor regressor = plan.basis.regressors[pool.regressors.first + m];
      const Lane* left = features[regressor.left];
      const Lane* right = features[regressor.right];
      Lane* out = step.row(design.regressor(m));
      if (m < pool.reserve_terms || trades >= 0) {
        multiply(step, left, right, weight, out);
        continue;
      }
      const Lane* returns = step.row(regressor.return_row);
      for (int i = 0; i < step.size(); ++i)
        out[i] = (left[i] * right[i]) * (weight[i] * returns[i]);
    }
  }
}

/// Adds this step to each instrument's return since the last trading date.
template <class Tile>
LIFEHEDGE_SHARED void compound_returns(const Step<Tile>& step, const PoolDate& date) {
  const Span<int> return_rows = step.plan.hedging.returns;
  for (int n = 0; n < return_rows.size; ++n) {
    if (return_rows[n] < 0) continue;
    const auto* returns = step.row(return_rows[n]);
    auto* so_far = step.row(interval_rows(step, date).return_so_far(n));
    for (int i = 0; i < step.size(); ++i)
      so_far[i] = so_far[i] + returns[i] + so_far[i] * returns[i];
  }
}

/// Completes one live state's design rows, and adds their products to the sums of this step.
template <class Tile>
LIFEHEDGE_SHARED void finish_regression(const Step<Tile>& step, const PoolDate& date, int state,
                                        int trades, const PoolOutcome& outcome) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[date.pool];
  const Span<Regressor> regressors = plan.basis.regressors[pool.regressors];
  const DesignRows design = design_of(step, date, state, trades);
  if (trades >= 0) {
    for (int m = pool.reserve_terms; m < regressors.size; ++m) {
      Lane* out = step.row(design.regressor(m));
      const Lane* returns =
          step.row(interval_rows(step, date).return_so_far(regressors[m].instrument));
      for (int i = 0; i < step.size(); ++i) out[i] = out[i] * returns[i];
    }
  }
  const Lane* weight = step.row(design.weight());
  Lane* weighted_probability = step.row(plan.rows.temporary);
  int row = design.first_target();
  LIFEHEDGE_PLAN_LOOP
  for (int to = 0; to < plan.shape.live_states; ++to) {
    const Lane* probability = step.row(outcome.probabilities.of(to));
    for (int i = 0; i < step.size(); ++i) weighted_probability[i] = weight[i] * probability[i];
    const Features<Tile> features{step, outcome.features.of(to), 1};
    LIFEHEDGE_PLAN_LOOP
    for (int m = 0; m < pool.reserve_terms; ++m)
      multiply(step, features[regressors[m].left], features[regressors[m].right],
               weighted_probability, step.row(row++));
  }
  if (outcome.has_payments) {
    Lane* payments = step.row(design.payments());
    for (int i = 0; i < step.size(); ++i) payments[i] = weight[i] * payments[i];
  }
  step.tile.add_products(plan.shape.fault_counters + pool.first_sum(step.index, state),
                         design.first, design.layout,
                         design.layout.columns - (outcome.has_payments ? 0 : 1));
}

}  // namespace lifehedge::kernels
