#pragma once

#include "kernels/path/hedging/features.hpp"
#include "kernels/totals.hpp"

// The trading gains of a replay. Every hedger enters them in a ledger of the same kind.

namespace lifehedge::kernels {

/// Returns a pool's regressors as a hedger with this belief sees them. Holdings are linear in the
/// hidden factor's features, so a belief puts their expectations in their place.
template <class Real>
LIFEHEDGE_INLINE const Regressor* regressors_for(const PlanView<Real>& plan, const Pool& pool,
                                                 int belief) {
  const Regressor* all = belief == Hedger::sees_all ? plan.basis.regressors.data
                                                    : plan.hedging.beliefs.regressors.data +
                                                          belief * plan.basis.regressors.size;
  return all + pool.regressors.first;
}

/// Writes a hedger's gain over the step to its `pool_gains`.
template <class Tile>
LIFEHEDGE_SHARED void find_gains(const Step<Tile>& step, const PoolDate& date,
                                 const typename Tile::Real* strategy, const Hedger& hedger) {
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[date.pool];
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < plan.shape.live_states; ++state) {
    combine(Features<Tile>{step, date.start.of(state), 0},
            regressors_for(plan, pool, hedger.belief),
            strategy + hedger.coefficients + pool.first_coefficient(step.index, state),
            pool.reserve_terms, pool.regressors.count - pool.reserve_terms,
            step.row(hedger.pool_gains + state));
  }
}

/// Writes the pool's fitted reserves at one end of the step, or zeros if they are not `wanted`.
template <class Tile>
LIFEHEDGE_SHARED void find_reserves(const Step<Tile>& step, const PoolDate& date,
                                    const typename Tile::Real* strategy, int side,
                                    bool wanted = true) {
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[date.pool];
  if (!wanted || step.index + side >= pool.steps)
    return clear_rows(step, plan.rows.reserves, plan.shape.live_states);
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < plan.shape.live_states; ++state) {
    combine(Features<Tile>{step, (side == 0 ? date.start : date.end).of(state), side},
            regressors_for(plan, pool, Hedger::sees_all),
            strategy + pool.first_coefficient(step.index + side, state), 0, pool.reserve_terms,
            step.row(plan.rows.reserves + state));
  }
}

/// Writes the money that a strategy holds in one instrument for the pool's `shares`, or their
/// reserve if the instrument is negative.
template <class Tile>
LIFEHEDGE_SHARED void find_money(const Step<Tile>& step, const PoolDate& date,
                                 const typename Tile::Real* strategy, int instrument, int belief,
                                 typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[date.pool];
  const Regressor* regressors = regressors_for(plan, pool, belief);
  int first = 0;
  while (first < pool.regressors.count && regressors[first].instrument != instrument) ++first;
  int end = first;
  while (end < pool.regressors.count && regressors[end].instrument == instrument) ++end;
  Lane* whole = step.row(plan.rows.temporary);
  for (int state = 0; state < plan.shape.live_states; ++state) {
    combine(Features<Tile>{step, date.start.of(state), 0}, regressors,
            strategy + pool.first_coefficient(step.index, state), first, end - first, whole, false);
    const Lane* share = step.row(date.shares + state);
    for (int i = 0; i < step.size(); ++i)
      out[i] = (state == 0 ? Lane(0) : out[i]) + share[i] * whole[i];
  }
}

/// Returns the hedgers who follow a fit at every date in this pass. Under the pricing measure only
/// the control variate is needed.
template <class Tile>
LIFEHEDGE_INLINE Span<Hedger> fitted_hedgers(const Step<Tile>& step) {
  const auto& plan = step.plan;
  return plan.hedging.hedgers[step.real_world ? Range{0, plan.shape.first_user_strategy()}
                                              : Range{plan.hedging.control, 1}];
}

template <class Tile>
LIFEHEDGE_INLINE const Hedger& user_strategy(const Step<Tile>& step, int index) {
  return step.plan.hedging.hedgers[step.plan.shape.first_user_strategy() + index];
}

/// Enters in each fitted hedger's ledger what it gains on a part of the pool. That part is `scale`
/// times the rows from `units` on, which have one for each live state.
template <class Tile>
LIFEHEDGE_SHARED void book_gains(const Step<Tile>& step, int units,
                                 const typename Tile::Lane& scale) {
  using Lane = typename Tile::Lane;
  const Lane share = scale;
  LIFEHEDGE_PLAN_LOOP
  for (const Hedger& hedger : fitted_hedgers(step)) {
    Lane* gains = step.row(hedger.ledger.gains());
    for (int state = 0; state < step.plan.shape.live_states; ++state) {
      const Lane* pool_gain = step.row(hedger.pool_gains + state);
      const Lane* held = step.row(units + state);
      for (int i = 0; i < step.size(); ++i) gains[i] = gains[i] + held[i] * (share * pool_gain[i]);
    }
  }
}

/// Takes off `cost` what the hedger who sees everything gains on such a part of the pool. These
/// gains are the value's control variate: their mean is zero, and they cancel most of its noise.
template <class Tile>
LIFEHEDGE_SHARED void subtract_gains(const Step<Tile>& step, int units,
                                     const typename Tile::Lane& scale, typename Tile::Lane* cost) {
  using Lane = typename Tile::Lane;
  const auto& hedging = step.plan.hedging;
  const Lane share = scale;
  for (int state = 0; state < step.plan.shape.live_states; ++state) {
    const Lane* pool_gain = step.row(hedging.hedgers[hedging.control].pool_gains + state);
    const Lane* held = step.row(units + state);
    for (int i = 0; i < step.size(); ++i) cost[i] = cost[i] - held[i] * (share * pool_gain[i]);
  }
}

/// Adds the reserves that `find_reserves` has just written to this year's outputs, for the shares
/// of the pool in the rows from `shares` on.
template <class Tile>
LIFEHEDGE_SHARED void emit_reserves(const Step<Tile>& step, int shares) {
  const auto& plan = step.plan;
  auto* amount = step.row(plan.rows.temporary);
  for (int state = 0; state < plan.shape.reserved_states; ++state) {
    const auto* share = step.row(shares + state);
    const auto* reserve = step.row(plan.rows.reserves + state);
    for (int i = 0; i < step.size(); ++i) amount[i] = reserve[i] * share[i];
    step.tile.emit(Outputs{plan.shape}.reserve(step.year(), state), plan.rows.temporary);
  }
}

template <class Tile>
LIFEHEDGE_SHARED void open_ledgers(const Step<Tile>& step) {
  clear_rows(step, step.plan.rows.paid, 1);
  for (const Hedger& hedger : step.plan.hedging.hedgers)
    clear_rows(step, hedger.ledger.row, hedger.ledger.rows());
}

/// Adds a running sum to one of the path's outputs, and sets it to zero.
template <class Tile>
LIFEHEDGE_INLINE void post(const Step<Tile>& step, int output, int row) {
  step.tile.emit(output, row);
  clear_rows(step, row, 1);
}

/// Moves the payments and every ledger's accounts to the path's outputs. Those are in double, so
/// rounding error does not build up.
template <class Tile>
LIFEHEDGE_SHARED void post_ledgers(const Step<Tile>& step) {
  const auto& plan = step.plan;
  post(step, Outputs::paid, plan.rows.paid);
  for (int h = 0; h < plan.shape.hedgers(); ++h) {
    const Ledger ledger = plan.hedging.hedgers[h].ledger;
    for (int account = 0; account < ledger.accounts; ++account)
      post(step, Outputs{plan.shape}.ledger(h) + account, ledger.row + account);
  }
}

}  // namespace lifehedge::kernels
