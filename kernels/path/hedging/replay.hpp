#pragma once

#include "kernels/path/hedging/belief.hpp"
#include "kernels/path/hedging/own_lives.hpp"
#include "kernels/path/hedging/trace.hpp"
#include "kernels/path/hedging/user_strategies.hpp"

// One step of a replay. A liability calls `open_step`, then `trade` for each pool, and then
// `close_step`. After `trade` it books the pool's gains, adds the payments to the sampled lives to
// the row `paid`, and gives the filter its evidence. Under the pricing measure no lives are
// sampled, and only the control variate trades.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE bool filters(const Step<Tile>& step) {
  return step.real_world && step.plan.shape.hidden;
}

template <class Tile>
LIFEHEDGE_SHARED void open_step(const Step<Tile>& step) {
  if (filters(step)) open_filter(step);
  if (!step.real_world) return;
  open_own_lives(step);
  open_user_strategies(step);
}

/// Whether `trade` will read the pool's `shares` in this step.
template <class Tile>
LIFEHEDGE_INLINE bool reads_shares(const Step<Tile>& step) {
  const auto& plan = step.plan;
  return step.real_world && (plan.shape.user_strategies > 0 ||
                             plan.hedging.own_lives.endowments.size > 0 || is_traced(step));
}

/// Does all that needs the pool's features at the start of the step. It leaves each fitted hedger's
/// `pool_gains` for `book_gains` and `subtract_gains`.
template <class Tile>
LIFEHEDGE_SHARED void trade(const Step<Tile>& step, const PoolDate& date,
                            const typename Tile::Real* strategy) {
  if (step.real_world) {
    add_fitted_money(step, date, strategy);
    run_user_strategies(step, date, strategy);
    if (is_traced(step)) trace_holdings(step, date, strategy);
  }
  LIFEHEDGE_PLAN_LOOP
  for (const Hedger& hedger : fitted_hedgers(step)) find_gains(step, date, strategy, hedger);
}

/// Settles what depends on all the pools together.
template <class Tile>
LIFEHEDGE_SHARED void close_step(const Step<Tile>& step, bool is_last) {
  if (step.real_world) settle_own_lives(step);
  if (filters(step)) close_filter(step);
  if (step.real_world) close_user_strategies(step, is_last);
  if (step.plan.shape.trace.dates > 0) trace_ledger(step);
  if (is_last || step.ends_year()) post_ledgers(step);
}

}  // namespace lifehedge::kernels
