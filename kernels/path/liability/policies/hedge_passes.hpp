#pragma once

#include "kernels/path/hedging/replay.hpp"
#include "kernels/path/liability/policies/market_table.hpp"
#include "kernels/path/liability/policies/pool_dates.hpp"

// The third phase of the policy kernel. Once some pools' policies have run, the fit, the replay or
// the split by source goes through their sums a step at a time.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE void add_row(const Step<Tile>& step, int row, typename Tile::Lane* sum) {
  for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + step.row(row)[i];
}

template <class Tile>
LIFEHEDGE_SHARED void fit_pool(const Step<Tile>& step, int index, int trades) {
  using Lane = typename Tile::Lane;
  const PolicyPool& pool = step.plan.policies.pools[index];
  const StepSums& sums = step.plan.policies.sums.step;
  const PoolDate date = date_of(step, index, StepSums::expected);
  if (starts_regression(step, trades)) {
    for (int state = 0; state < sums.live_states; ++state) {
      const DesignRows design = design_of(step, date, state, trades);
      fill(step, step.row(design.weight()), step.number(pool.least_size));
      add_row(step, date.start.of(state), step.row(design.weight()));
      fill(step, step.row(design.payments()), Lane(0));
    }
    start_regressions(step, date, trades);
  }
  if (trades >= 0) compound_returns(step, date);
  for (int state = 0; state < sums.live_states; ++state) {
    // With one live state, the expected lives are their own trial.
    const bool is_only = sums.live_states == 1;
    add_row(
        step,
        sum_row(step, pool, is_only ? StepSums::paid(StepSums::expected) : sums.trial_paid(state)),
        step.row(design_of(step, date, state, trades).payments()));
    const StateRows reached{
        is_only ? date.end.first : sum_row(step, pool, sums.trial_features(state), 1),
        sums.features};
    if (ends_regression(step, date, trades))
      finish_regression(step, date, state, trades, {reached, {step.plan.rows.one, 0}});
  }
}

/// Adds what the step costs with one set of lives: their payments, less the gains on their shares.
template <class Tile>
LIFEHEDGE_SHARED void add_cost(const Step<Tile>& step, const PoolDate& date, int set, int row) {
  find_shares(step, date, set, 0);
  add_row(step, sum_row(step, step.plan.policies.pools[date.pool], StepSums::paid(set)),
          step.row(row));
  subtract_gains(step, date.shares, typename Tile::Lane(1), step.row(row));
}

/// Follows the expected lives, once the gains on their features are known: for the control variate,
/// and for the unsystematic cost, which is measured from them.
template <class Tile>
LIFEHEDGE_SHARED void follow_expected(const Step<Tile>& step, const PoolDate& date) {
  using Lane = typename Tile::Lane;
  const PolicyPool& pool = step.plan.policies.pools[date.pool];
  Lane* loss = step.row(step.plan.rows.temporary);
  fill(step, loss, Lane(0));
  find_shares(step, date, StepSums::expected, 0);
  subtract_gains(step, date.shares, Lane(1), loss);
  add_row(step, step.plan.rows.temporary, step.row(pool.control_row()));
  const Lane* paid = step.row(sum_row(step, pool, StepSums::paid(StepSums::expected)));
  Lane* unsystematic = step.row(pool.unsystematic_row());
  for (int i = 0; i < step.size(); ++i) unsystematic[i] = unsystematic[i] - (paid[i] + loss[i]);
  for (int t = 0; t + 1 < step.plan.shape.risk_parts; ++t)
    add_cost(step, date, StepSums::first_difference + t, pool.unsystematic_row() + 1 + t);
}

template <class Tile>
LIFEHEDGE_SHARED void replay_pool(const Step<Tile>& step, int index,
                                  const typename Tile::Real* strategy) {
  const auto& plan = step.plan;
  const PolicyPool& pool = plan.policies.pools[index];
  const StepSums& sums = plan.policies.sums.step;
  const int lives = step.real_world ? StepSums::sampled : StepSums::expected;
  // The expected lives would give a hidden factor away, so hedgers then see the sampled ones.
  const bool sees_sampled = step.real_world && sums.has_sampled_features;
  const PoolDate expected = date_of(step, index, StepSums::expected);
  const PoolDate date = sees_sampled ? date_of(step, index, StepSums::sampled) : expected;
  if (sees_sampled) {
    find_gains(step, expected, strategy, plan.hedging.hedgers[plan.hedging.control]);
    follow_expected(step, expected);
  }
  find_shares(step, date, lives, 0);
  if (step.real_world) note_own_lives(step, date, strategy);
  trade(step, date, strategy);
  book_gains(step, date.shares, typename Tile::Lane(1));
  add_row(step, sum_row(step, pool, StepSums::paid(lives)), step.row(plan.rows.paid));
  add_cost(step, date, lives, pool.unsystematic_row());
  if (!sees_sampled) follow_expected(step, expected);
  if (filters(step)) weigh_pool(step, pool);

  if (is_traced(step)) {
    for (int state = 0; state < plan.shape.trace.counted_states; ++state)
      step.tile.emit(traced_at(step, 0) + plan.shape.trace.lives(state),
                     sum_row(step, pool, sums.lives(state)));
  }
  if (plan.shape.reserved_states > 0 && step.ends_year()) {
    find_reserves(step, expected, strategy, 1);
    find_shares(step, expected, StepSums::expected, 1);
    emit_reserves(step, expected.shares);
  }
}

/// Adds the square of a pool's unsystematic cost to the outputs, with each transition's part of it.
template <class Tile>
LIFEHEDGE_SHARED void emit_unsystematic(const Step<Tile>& step, const PolicyPool& pool) {
  const auto& plan = step.plan;
  const auto* whole = step.row(pool.unsystematic_row());
  auto* rest = step.row(plan.rows.temporary);
  for (int i = 0; i < step.size(); ++i) rest[i] = whole[i] * whole[i];
  step.tile.emit(Outputs::pool_squares, plan.rows.temporary);
  for (int t = 0; t < plan.shape.risk_parts; ++t) {
    const int row = pool.unsystematic_row() + 1 + t;
    auto* part = step.row(row);
    const bool is_last = t + 1 == plan.shape.risk_parts;
    for (int i = 0; i < step.size(); ++i) {
      part[i] = is_last ? rest[i] : part[i] * whole[i];
      rest[i] = rest[i] - part[i];
    }
    step.tile.emit(Outputs{plan.shape}.risk_part(t), row);
  }
}

/// Fits or replays some consecutive pools.
template <class Tile>
LIFEHEDGE_SHARED void hedge_pools(const Step<Tile>& today, Range pools, const Settings& settings,
                                  const typename Tile::Real* strategy) {
  Step<Tile> step = today.at(0);
  const auto& plan = step.plan;
  const bool fits = settings.pass == Pass::fit;
  int steps = 0;
  for (const PolicyPool& pool : plan.policies.pools[pools]) {
    steps = pool.steps > steps ? pool.steps : steps;
    clear_rows(step, pool.control_row(), 2 + plan.shape.risk_parts);
  }
  if (!fits) open_ledgers(step);
  for (; step.index != steps; ++step.index) {
    LIFEHEDGE_ROLLED
    for (int side = 0; side < 2; ++side) restore_columns(step, 0, side);
    if (!fits) open_step(step);
    LIFEHEDGE_ROLLED
    for (int p = pools.first; p < pools.first + pools.count; ++p) {
      if (step.index >= plan.policies.pools[p].steps) continue;
      if (fits) {
        fit_pool(step, p, settings.trades);
      } else {
        replay_pool(step, p, strategy);
      }
    }
    if (!fits) close_step(step, step.index + 1 == steps);
  }
}

/// Reads the outcomes of one pool's trials, for `split_by_source`.
template <class Tile>
struct PolicyTrials {
  int index;
  const typename Tile::Real* strategy;

  LIFEHEDGE_SHARED void operator()(const Step<Tile>& step, int trial, bool is_start,
                                   typename Tile::Lane* sum) const {
    const auto& plan = step.plan;
    const PolicyPool& pool = plan.policies.pools[index];
    const StepSums& sums = plan.policies.sums.step;
    const int side = is_start ? 0 : 1;
    PoolDate date = date_of(step, index, StepSums::expected);
    restore_columns(step, trial, side);
    if (!is_start) {
      restore_columns(step, 0, 0);
      find_gains(step, date, strategy, plan.hedging.hedgers[plan.hedging.control]);
      find_shares(step, date, StepSums::expected, 0);
      subtract_gains(step, date.shares, typename Tile::Lane(1), sum);
      add_row(step, sum_row(step, pool, sums.trial_paid(trial)), sum);
    }
    date.start = date.end = {sum_row(step, pool, sums.trial_features(trial), side), sums.features};
    find_reserves(step, date, strategy, side);
    for (int state = 0; state < sums.live_states; ++state)
      add_row(step, plan.rows.reserves + state, sum);
  }
};

}  // namespace lifehedge::kernels
