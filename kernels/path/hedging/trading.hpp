#pragma once

#include "kernels/path/basis/features.hpp"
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
LIFEHEDGE_SHARED void find_gains(const Step<Tile>& step, const Subpool& subpool,
                                 const typename Tile::Real* strategy, const Hedger& hedger) {
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[subpool.pool];
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < plan.shape.live_states; ++state) {
    combine(features_of(step, subpool, state, 0), regressors_for(plan, pool, hedger.belief),
            strategy + hedger.coefficients + pool.first_coefficient(step.index, state),
            pool.reserve_terms, pool.regressors.count - pool.reserve_terms,
            step.row(hedger.pool_gains + state));
  }
}

/// Writes the pool's fitted reserves at one end of the step, or zeros if they are not `wanted`.
template <class Tile>
LIFEHEDGE_SHARED void find_reserves(const Step<Tile>& step, const Subpool& subpool,
                                    const typename Tile::Real* strategy, int side,
                                    bool wanted = true) {
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[subpool.pool];
  if (!wanted || step.index + side >= pool.steps)
    return clear_rows(step, plan.rows.reserves, plan.shape.live_states);
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < plan.shape.live_states; ++state) {
    combine(features_of(step, subpool, state, side), regressors_for(plan, pool, Hedger::sees_all),
            strategy + pool.first_coefficient(step.index + side, state), 0, pool.reserve_terms,
            step.row(plan.rows.reserves + state));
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

/// Finds each fitted hedger's gain over the step, and the pool's reserves at its end.
template <class Tile>
LIFEHEDGE_SHARED void trade(const Step<Tile>& step, const Subpool& subpool,
                            const typename Tile::Real* strategy) {
  LIFEHEDGE_PLAN_LOOP
  for (const Hedger& hedger : fitted_hedgers(step)) find_gains(step, subpool, strategy, hedger);
  update_features(step, subpool, 1);
  find_reserves(step, subpool, strategy, 1, !step.plan.shape.pooled || step.ends_year());
}

/// Returns the share of its pool that one unit of a contract is.
template <class Tile>
LIFEHEDGE_INLINE typename Tile::Lane share_of(const Step<Tile>& step, const Subpool& subpool,
                                              const Contract& contract) {
  return step.number(contract.weight()) *
         step.number(step.plan.basis.pools[subpool.pool].inverse_size + step.index);
}

/// Enters in each fitted hedger's ledger what it gains on the contract's sampled lives.
template <class Tile>
LIFEHEDGE_SHARED void book_gains(const Step<Tile>& step, const Subpool& subpool,
                                 const Contract& contract) {
  using Lane = typename Tile::Lane;
  const Lane share = share_of(step, subpool, contract);
  LIFEHEDGE_PLAN_LOOP
  for (const Hedger& hedger : fitted_hedgers(step)) {
    Lane* gains = step.row(hedger.ledger.gains());
    for (int state = 0; state < step.plan.shape.live_states; ++state) {
      const Lane* pool_gain = step.row(hedger.pool_gains + state);
      const Lane* units = step.row(contract.units_row(state));
      for (int i = 0; i < step.size(); ++i) gains[i] = gains[i] + units[i] * (share * pool_gain[i]);
    }
  }
}

/// Takes the gains on a contract's expected lives off its value. Their mean is zero, and they
/// cancel most of the value's noise.
template <class Tile>
LIFEHEDGE_SHARED void subtract_control_variate(const Step<Tile>& step, const Subpool& subpool,
                                               const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& hedging = step.plan.hedging;
  const Lane share = share_of(step, subpool, contract);
  Lane* value = step.row(contract.value_row());
  for (int state = 0; state < step.plan.shape.live_states; ++state) {
    const Lane* pool_gain = step.row(hedging.hedgers[hedging.control].pool_gains + state);
    const Lane* occupancy = step.row(subpool.occupancy_row + state);
    for (int i = 0; i < step.size(); ++i)
      value[i] = value[i] - occupancy[i] * (share * pool_gain[i]);
  }
}

template <class Tile>
LIFEHEDGE_SHARED void open_ledgers(const Step<Tile>& step) {
  for (const Hedger& hedger : step.plan.hedging.hedgers)
    clear_rows(step, hedger.ledger.row, hedger.ledger.rows());
}

/// Moves every ledger's accounts to the path's outputs.
template <class Tile>
LIFEHEDGE_SHARED void post_ledgers(const Step<Tile>& step) {
  const auto& plan = step.plan;
  for (int h = 0; h < plan.shape.hedgers(); ++h) {
    const Ledger ledger = plan.hedging.hedgers[h].ledger;
    for (int account = 0; account < ledger.accounts; ++account)
      step.tile.emit(Outputs{plan.shape}.ledger(h) + account, ledger.row + account);
    clear_rows(step, ledger.row, ledger.accounts);
  }
}

}  // namespace lifehedge::kernels
