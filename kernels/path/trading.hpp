#pragma once

#include "kernels/path/basis.hpp"
#include "kernels/path/program.hpp"
#include "kernels/totals.hpp"

// What the replay adds to a valuation: the strategy's gains, and payments to the sampled lives.

namespace lifehedge::kernels {

/// Writes, as if the whole pool were in each live state, the step's gain and the next reserve.
template <class Tile>
LIFEHEDGE_SHARED void trade(const Step<Tile>& step, const Group& group,
                            const typename Tile::Real* strategy) {
  const auto& plan = step.plan;
  const Pool& pool = plan.pools[group.pool];
  const int live_states = plan.shape.live_states;
  const Regressor* regressors = plan.regressors.data + pool.regressors.first;
  // Holdings are linear in the hidden features, so those of a belief take their expectations.
  const int hedgers = plan.shape.hidden && step.real_world ? 3 : 1;
  for (int n = 0; n < hedgers * live_states; ++n) {
    const int state = n % live_states;
    const int belief = n / live_states - 1;
    combine(features_of(step, group, state, 0),
            belief < 0 ? regressors
                       : plan.regressors.data + pool.believed + belief * pool.regressors.count,
            strategy + coefficient_start(plan.shape, pool, step.index, state), pool.reserve_terms,
            pool.regressors.count - pool.reserve_terms,
            step.row(belief < 0 ? plan.rows.by_state + live_states + state
                                : plan.rows.hedgers + n - live_states));
  }
  update_guides(step, group, 1);
  const bool needs_reserve =
      step.index + 1 < pool.steps && (!plan.shape.pooled || step.ends_year());
  for (int state = 0; state < live_states; ++state) {
    combine(features_of(step, group, state, 1), regressors,
            strategy + coefficient_start(plan.shape, pool, step.index + 1, state), 0,
            needs_reserve ? pool.reserve_terms : 0,
            step.row(plan.rows.by_state + 2 * live_states + state));
  }
}

/// The part of its pool that one unit of a contract is.
template <class Tile>
LIFEHEDGE_INLINE typename Tile::Lane share_of(const Step<Tile>& step, const Group& group,
                                              const Contract& contract) {
  return step.number(contract.numbers + 1) *
         step.number(step.plan.pools[group.pool].inverse_size + step.index);
}

/// The running gains of one of the `Rivals`.
template <class Tile>
LIFEHEDGE_INLINE int rival_row(const Step<Tile>& step, int rival) {
  return step.plan.rows.hedgers + 2 * step.plan.shape.live_states + rival;
}

/// Books the gains of the holdings that a belief leads to. The learning one's are the hedge's own.
template <class Tile>
LIFEHEDGE_SHARED void book_believed_gains(const Step<Tile>& step, const Group& group,
                                          const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  const Lane share = share_of(step, group, contract);
  for (int n = 0; n < 2 * live_states; ++n) {
    const Lane* pool_gain = step.row(plan.rows.hedgers + n);
    const Lane* units = step.row(contract.row + 1 + n % live_states);
    Lane* gains = step.row(n < live_states ? plan.rows.running + 2 + Outputs::gains
                                           : rival_row(step, Rivals::blind));
    for (int i = 0; i < step.size(); ++i) gains[i] = gains[i] + units[i] * (share * pool_gain[i]);
  }
}

/// Books the gains of the holdings for the contract's actual lives, and for its expected ones. With
/// a hidden factor they are those of a hedger who sees it, which take the most noise off the value.
template <class Tile>
LIFEHEDGE_SHARED void book_gains(const Step<Tile>& step, const Group& group,
                                 const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane share = share_of(step, group, contract);
  Lane* value = step.row(contract.row);
  Lane* gains = step.row(plan.shape.hidden ? rival_row(step, Rivals::seeing)
                                           : plan.rows.running + 2 + Outputs::gains);
  for (int state = 0; state < plan.shape.live_states; ++state) {
    const Lane* pool_gain = step.row(plan.rows.by_state + plan.shape.live_states + state);
    const Lane* occupancy = step.row(group.occupancy_row + state);
    const Lane* units = step.row(contract.row + 1 + state);
    for (int i = 0; i < step.size(); ++i) {
      const Lane gain = share * pool_gain[i];
      value[i] = value[i] - occupancy[i] * gain;
      gains[i] = gains[i] + units[i] * gain;
    }
  }
}

template <class Tile>
LIFEHEDGE_INLINE typename Tile::Lane* surprise_of(const Step<Tile>& step, int move) {
  return step.row(step.plan.rows.risk_parts + step.plan.shape.risk_parts + move);
}

/// The surprises of different steps and contracts are uncorrelated, so a move's covariance with the
/// whole is the sum of its products with those of its own step and contract.
template <class Tile>
LIFEHEDGE_SHARED void split_surprise(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* total = surprise_of(step, plan.moves.size);
  fill(step, total, Lane(0));
  for (int m = 0; m < plan.moves.size; ++m) {
    const Lane* surprise = surprise_of(step, m);
    for (int i = 0; i < step.size(); ++i) total[i] = total[i] + surprise[i];
  }
  for (int m = 0; m < plan.moves.size; ++m) {
    const Lane* surprise = surprise_of(step, m);
    Lane* part = step.row(plan.rows.risk_parts + plan.moves[m].transition);
    for (int i = 0; i < step.size(); ++i) part[i] = part[i] + surprise[i] * total[i];
  }
}

/// Books the payments that follow from the sampled moves, and the surprise in those moves.
template <class Tile>
LIFEHEDGE_SHARED void book_moves(const Step<Tile>& step, const Group& group,
                                 const Contract& contract, bool cash_due) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  const int reserves = plan.rows.by_state + 2 * live_states;
  const Lane share = share_of(step, group, contract);
  Lane* paid = step.row(plan.rows.running + 2 + Outputs::paid);
  Lane* surprise = step.row(plan.rows.running + 2 + Outputs::surprise);
  for (int state = 0; cash_due && state < live_states; ++state) {
    const Lane* units = step.row(contract.row + 1 + state);
    const Lane* cash = step.entry(plan.rows.cash, state, state);
    for (int i = 0; i < step.size(); ++i) paid[i] = paid[i] + units[i] * cash[i];
  }
  for (int m = 0; m < plan.moves.size; ++m) {
    const Move move = plan.moves[m];
    const Lane* units = step.row(contract.row + 1 + move.from);
    const Lane* moved = step.row(plan.rows.moved + m);
    const Lane* probability = step.probability(move.from, move.to);
    const Lane* cash_staying = step.entry(plan.rows.cash, move.from, move.from);
    const Lane* cash_moving = step.entry(plan.rows.cash, move.from, move.to);
    const Lane* reserve_staying = step.row(reserves + move.from);
    const Source<Lane> reserve_moving{
        Lane(0), move.to < live_states ? step.row(reserves + move.to) : nullptr};
    Lane* kept = plan.shape.risk_parts > 0 ? surprise_of(step, m) : nullptr;
    for (int i = 0; i < step.size(); ++i) {
      Lane sum_at_risk = share * (reserve_moving[i] - reserve_staying[i]);
      if (cash_due) {
        const Lane extra = cash_moving[i] - cash_staying[i];
        paid[i] = paid[i] + moved[i] * extra;
        sum_at_risk = sum_at_risk + extra;
      }
      const Lane amount = (moved[i] - units[i] * probability[i]) * sum_at_risk;
      surprise[i] = surprise[i] + amount;
      if (kept != nullptr) kept[i] = amount;
    }
  }
  if (plan.shape.risk_parts > 0) split_surprise(step);
}

}  // namespace lifehedge::kernels
