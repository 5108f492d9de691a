#pragma once

#include "kernels/path/hedging/fit.hpp"
#include "kernels/path/liability/cohorts/pool_dates.hpp"
#include "kernels/path/liability/cohorts/pool_payments.hpp"
#include "kernels/path/liability/cohorts/probabilities.hpp"
#include "kernels/path/market/risk_factors.hpp"

// The fit of a book of cohorts.

namespace lifehedge::kernels {

/// Writes a pool's size: 1 plus its proxy reserves, which are scaled to a typical size of 1.
template <class Tile>
LIFEHEDGE_SHARED void write_size(const Step<Tile>& step, const Pool& pool, int features,
                                 typename Tile::Lane* size) {
  using Lane = typename Tile::Lane;
  fill(step, size, Lane(1));
  LIFEHEDGE_PLAN_LOOP
  for (const ProxyReserve& proxy : step.plan.basis.proxies[pool.proxies]) {
    const Lane* reserve = step.row(features + proxy.rows.value(0));
    for (int i = 0; i < step.size(); ++i) size[i] = size[i] + abs(reserve[i]);
  }
  if (pool.program.features > 0) {
    for (int i = 0; i < step.size(); ++i) size[i] = size[i] + abs(step.row(features)[i]);
  }
}

/// Writes the step's expected payments to a pool whose lives begin it in one state.
template <class Tile>
LIFEHEDGE_SHARED void write_payments(const Step<Tile>& step, int state, typename Tile::Lane* out) {
  fill(step, out, typename Tile::Lane(0));
  for (int to = 0; to < step.plan.shape.states; ++to) {
    const auto* probability = step.probability(state, to);
    const auto* cash = step.entry(step.plan.rows.cash, state, to);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + probability[i] * cash[i];
  }
}

/// Follows the lives that were in one state at the last trading date through this step: adds their
/// payments, and updates their probabilities.
template <class Tile>
LIFEHEDGE_SHARED void extend_interval(const Step<Tile>& step, const IntervalRows& rows, int state,
                                      bool is_first, bool cash_due) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  Lane* payments = step.row(rows.design(state).payments());
  Lane* paid = step.row(plan.rows.temporary);
  if (is_first) fill(step, payments, Lane(0));
  for (int via = 0; via < live_states; ++via) {
    Lane* so_far = step.row(plan.rows.state_scratch + via);
    Lane* next = step.row(rows.probability(state, via));
    for (int i = 0; i < step.size(); ++i)
      so_far[i] = is_first ? Lane(via == state ? 1 : 0) : next[i];
    fill(step, next, Lane(0));
  }
  for (int via = 0; via < live_states; ++via) {
    const Lane* so_far = step.row(plan.rows.state_scratch + via);
    if (cash_due) {
      write_payments(step, via, paid);
      for (int i = 0; i < step.size(); ++i) payments[i] = payments[i] + so_far[i] * paid[i];
    }
    for (int to = 0; to < live_states; ++to) {
      const Lane* probability = step.probability(via, to);
      Lane* next = step.row(rows.probability(state, to));
      for (int i = 0; i < step.size(); ++i) next[i] = next[i] + so_far[i] * probability[i];
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void fit_subpool(const Step<Tile>& step, const Subpool& subpool, int trades) {
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[subpool.pool];
  const PoolDate date = date_of(step, subpool);
  const bool starts = starts_regression(step, trades);
  const bool ends = ends_regression(step, date, trades);
  if (starts) {
    LIFEHEDGE_PLAN_LOOP
    for (int state = 0; state < plan.shape.live_states; ++state)
      write_size(step, pool, date.start.of(state),
                 step.row(design_of(step, date, state, trades).weight()));
    start_regressions(step, date, trades);
  }
  if (trades >= 0) compound_returns(step, date);
  if (ends) update_features(step, subpool, 1);
  const bool cash_due = gather_cash(step, pool.legs);
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < plan.shape.live_states; ++state) {
    PoolOutcome outcome{
        date.end, {plan.rows.probabilities + state * plan.shape.states, 1}, cash_due};
    if (trades >= 0) {
      const IntervalRows rows = interval_rows(step, date);
      extend_interval(step, rows, state, starts, cash_due);
      outcome = {date.end, {rows.probability(state, 0), 1}};
    } else if (cash_due) {
      write_payments(step, state, step.row(design_of(step, date, state, trades).payments()));
    }
    if (ends) finish_regression(step, date, state, trades, outcome);
  }
}

template <class Tile>
LIFEHEDGE_SHARED void fit_partition(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                    const Partition& partition, int trades) {
  const Span<Subpool> subpools = plan.liability.subpools[partition.subpools];
  // A partition that only continues a pool has nothing to fit.
  if (subpools.size == 1 && !subpools[0].leads_pool) return;
  Step<Tile> step{tile, plan, 0, true};
  start_risk_factors(step);
  draw_start(step);
  clear_rows(step, plan.rows.probabilities, plan.shape.matrix_rows());
  standardise(step, 0);
  for (const Subpool& subpool : subpools) update_features(step, subpool, 0);
  for (; step.index != partition.steps; ++step.index) {
    Uniforms uniforms;
    advance_risk_factors(step, uniforms);
    standardise(step, 1);
    int cohort = -1;
    for (const Subpool& subpool : subpools) {
      if (!subpool.leads_pool || step.index >= plan.basis.pools[subpool.pool].steps) continue;
      if (subpool.cohort != cohort)
        find_probabilities(step, plan.liability.cohorts[subpool.cohort]);
      cohort = subpool.cohort;
      fit_subpool(step, subpool, trades);
    }
  }
}

}  // namespace lifehedge::kernels
