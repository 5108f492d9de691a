#pragma once

#include "kernels/path/hedging/replay.hpp"
#include "kernels/path/liability/policies/market_table.hpp"
#include "kernels/path/liability/policies/pool_dates.hpp"

// The third phase of the policy kernel. Once some pools' policies have run, the fit, the replay or
// the split by source goes through their sums a step at a time.

namespace lifehedge::kernels {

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

/// Follows a set of lives that no hedger sees. The expected ones give the control variate, and the
/// unsystematic cost is measured from them. The others give each transition's part of that cost.
template <class Tile>
LIFEHEDGE_SHARED void follow_lives(const Step<Tile>& step, int index, int set,
                                   const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const PolicyPool& pool = plan.policies.pools[index];
  const PoolDate date = date_of(step, index, set);
  find_gains(step, date, strategy, plan.hedging.hedgers[plan.hedging.control]);
  find_shares(step, date, set, 0);
  Lane* loss = step.row(plan.rows.temporary);
  fill(step, loss, Lane(0));
  subtract_gains(step, date.shares, Lane(1), loss);
  const bool is_expected = set == StepSums::expected;
  if (is_expected) add_row(step, plan.rows.temporary, step.row(pool.control_row()));
  const Lane* paid = step.row(sum_row(step, pool, StepSums::paid(set)));
  const Lane sign(is_expected ? -1 : 1);
  Lane* cost = step.row(pool.unsystematic_row() + (is_expected ? 0 : set - StepSums::sampled));
  for (int i = 0; i < step.size(); ++i) cost[i] = cost[i] + sign * (paid[i] + loss[i]);
}

template <class Tile>
LIFEHEDGE_SHARED void replay_pool(const Step<Tile>& step, int index,
                                  const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const PolicyPool& pool = plan.policies.pools[index];
  const StepSums& sums = plan.policies.sums.step;
  LIFEHEDGE_ROLLED
  for (int set = 0; set < (step.real_world ? sums.life_sets : 1); ++set) {
    if (set != StepSums::sampled) follow_lives(step, index, set, strategy);
  }
  const int lives =
      step.real_world && !plan.shape.trace.expects_lives ? StepSums::sampled : StepSums::expected;
  const PoolDate date = date_of(step, index, lives);
  find_shares(step, date, lives, 0);
  if (step.real_world) note_own_lives(step, date, strategy);
  trade(step, date, strategy);
  book_gains(step, date.shares, Lane(1));
  const int paid = sum_row(step, pool, StepSums::paid(lives));
  add_row(step, paid, step.row(plan.rows.paid));
  add_row(step, paid, step.row(pool.unsystematic_row()));
  subtract_gains(step, date.shares, Lane(1), step.row(pool.unsystematic_row()));
  if (filters(step)) weigh_pool(step, pool);

  if (is_traced(step)) {
    for (int state = 0; state < plan.shape.trace.counted_states; ++state)
      step.tile.emit(traced_at(step, 0) + plan.shape.trace.lives(state),
                     sum_row(step, pool, sums.lives(state)));
  }
  if (plan.shape.reserved_states > 0 && step.ends_year()) {
    const PoolDate expected = date_of(step, index, StepSums::expected);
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
