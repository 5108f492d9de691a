#pragma once

#include "kernels/path/hedging/own_lives.hpp"
#include "kernels/path/liability/cohorts/payments.hpp"
#include "kernels/path/liability/cohorts/proxy_reserve.hpp"

// What cohorts tell the hedgers. A pool's own features are its proxy reserves.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE PoolDate date_of(const Step<Tile>& step, const Subpool& subpool) {
  const StateRows features{subpool.feature_row, step.plan.basis.pools[subpool.pool].state_rows};
  return {subpool.pool, features, features, step.plan.rows.pool_shares, subpool.carried_row};
}

template <class Tile>
LIFEHEDGE_SHARED void run_proxy_program(const Step<Tile>& step, const ProxyProgram& program,
                                        int side, int first_row) {
  using Lane = typename Tile::Lane;
  run_instructions(step, program.call, side, first_row);
  // A proxy only shapes the regression, so where it is not finite it can be left out.
  for (int r = 0; r < step.plan.shape.live_states * program.features; ++r) {
    Lane* feature = step.row(first_row + r);
    for (int i = 0; i < step.size(); ++i)
      feature[i] = select(is_nan(feature[i] * Lane(0)), Lane(0), feature[i]);
  }
}

/// Moves a subpool's proxy reserve rows to the date at one side of the step.
template <class Tile>
LIFEHEDGE_SHARED void update_features(const Step<Tile>& step, const Subpool& subpool, int side) {
  const Pool& pool = step.plan.basis.pools[subpool.pool];
  if (pool.program.features > 0)
    return run_proxy_program(step, pool.program, side, subpool.feature_row);
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < step.plan.shape.live_states; ++state) {
    const int first_row = subpool.feature_row + state * pool.state_rows;
    LIFEHEDGE_PLAN_LOOP
    for (const ProxyReserve& proxy : step.plan.basis.proxies[pool.proxies])
      look_up(step, proxy, state, side, proxy.rows.from(first_row));
  }
}

/// Returns the share of its pool that one unit of a contract is.
template <class Tile>
LIFEHEDGE_INLINE typename Tile::Lane share_of(const Step<Tile>& step, const Subpool& subpool,
                                              const Contract& contract) {
  return step.number(contract.weight()) *
         step.number(step.plan.basis.pools[subpool.pool].inverse_size + step.index);
}

/// A contract's lives as the hedgers count them: `scale` times the rows from `first_row` on is
/// their share of the pool in each live state.
template <class Lane>
struct HedgedLives {
  int first_row;
  Lane scale;
};

template <class Tile>
LIFEHEDGE_INLINE HedgedLives<typename Tile::Lane> hedged_lives(const Step<Tile>& step,
                                                               const Subpool& subpool,
                                                               const Contract& contract) {
  const auto share = share_of(step, subpool, contract);
  if (!step.plan.shape.trace.expects_lives) return {contract.units_row(0), share};
  return {subpool.occupancy_row, share * step.number(contract.units())};
}

/// Writes the share of its pool that a subpool's lives are, in each live state.
template <class Tile>
LIFEHEDGE_SHARED void find_pool_shares(const Step<Tile>& step, const Subpool& subpool) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  clear_rows(step, plan.rows.pool_shares, plan.shape.live_states);
  for (const Contract& contract : plan.liability.contracts[subpool.contracts]) {
    for (int state = 0; contract.steps > step.index && state < plan.shape.live_states; ++state) {
      const HedgedLives<Lane> lives = hedged_lives(step, subpool, contract);
      const Lane* units = step.row(lives.first_row + state);
      Lane* sum = step.row(plan.rows.pool_shares + state);
      for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + lives.scale * units[i];
    }
  }
}

/// Writes what a death in this step costs for each unit, with its amounts as they stand at the
/// start.
template <class Tile>
LIFEHEDGE_SHARED void find_death_cost(const Step<Tile>& step, const OwnEndowment& own,
                                      typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Step<Tile> early{step.tile, plan, step.index, true, true};
  fill(step, out, Lane(0));
  for (const Leg& leg : plan.liability.legs[plan.liability.contracts[own.contract].legs]) {
    typename Tile::Real weight = 0;
    for (int side = 0; side < leg.sides; ++side) {
      const PaymentWeights weights = weights_due(step, leg, side);
      for (int m = 0; weights.due() && m < plan.liability.transitions.size; ++m)
        weight += plan.numbers[weights.of(0, plan.liability.transitions[m].to)] *
                  plan.numbers[own.shares + step.index * plan.liability.transitions.size + m];
    }
    if (weight == 0) continue;
    const Lane factor(weight * plan.numbers[leg.scale]);
    const Lane* amount =
        leg.amount.program < 0 ? step.row(plan.rows.one) : run_program(early, leg.amount, 0);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + factor * amount[i];
  }
}

/// Returns whether an endowment's lives are in this subpool, and are still insured.
template <class Tile>
LIFEHEDGE_INLINE bool has_lives_of(const Step<Tile>& step, const Subpool& subpool,
                                   const OwnEndowment& own) {
  const int place = own.contract - subpool.contracts.first;
  return place >= 0 && place < subpool.contracts.count &&
         step.plan.liability.contracts[own.contract].steps > step.index;
}

/// Describes, at the start of the step, those of the subpool's lives that an endowment is on.
template <class Tile>
LIFEHEDGE_SHARED void note_own_lives(const Step<Tile>& step, const Subpool& subpool,
                                     const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  for (const OwnEndowment& own : plan.hedging.own_lives.endowments) {
    if (!has_lives_of(step, subpool, own)) continue;
    const Holder& holder = plan.liability.holders[own.holder];
    copy_rows(step, holder.row, own.lives_row(), 1);
    copy_rows(step, plan.rows.probabilities, own.staying_row(), 1);
    const Lane units = step.number(holder.units());
    Lane* cost = step.row(own.cover_row());
    find_death_cost(step, own, cost);
    for (int i = 0; i < step.size(); ++i) cost[i] = units * step.row(holder.row)[i] * cost[i];
    find_cover(step, date_of(step, subpool), strategy, own, holder.row,
               units * share_of(step, subpool, plan.liability.contracts[own.contract]));
  }
}

/// Counts those lives again, once they have moved.
template <class Tile>
LIFEHEDGE_SHARED void note_own_survivors(const Step<Tile>& step, const Subpool& subpool) {
  for (const OwnEndowment& own : step.plan.hedging.own_lives.endowments) {
    if (has_lives_of(step, subpool, own))
      copy_rows(step, step.plan.liability.holders[own.holder].row, own.survivors_row(), 1);
  }
}

}  // namespace lifehedge::kernels
