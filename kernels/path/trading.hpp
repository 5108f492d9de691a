#pragma once

#include "kernels/path/basis.hpp"
#include "kernels/path/program.hpp"
#include "kernels/totals.hpp"

// What the replay adds to a valuation: the strategy's gains, and payments to the sampled lives.

namespace lifehedge::kernels {

/// Writes the step's gain by live state, as if the whole pool were in it. Holdings are linear in
/// the hidden features, so those of a belief take their expectations.
template <class Tile>
LIFEHEDGE_SHARED void find_gains(const Step<Tile>& step, const Group& group,
                                 const typename Tile::Real* strategy, Rival hedger, int first_row) {
  const auto& plan = step.plan;
  const Pool& pool = plan.pools[group.pool];
  const int first = hedger.belief < 0 ? pool.regressors.first
                                      : pool.believed + hedger.belief * pool.regressors.count;
  for (int state = 0; state < plan.shape.live_states; ++state) {
    combine(features_of(step, group, state, 0), plan.regressors.data + first,
            strategy + hedger.strategy + coefficient_start(plan.shape, pool, step.index, state),
            pool.reserve_terms, pool.regressors.count - pool.reserve_terms,
            step.row(first_row + state));
  }
}

/// Writes the reserves at one side of the step in the same way, or zeros if they are not `wanted`.
template <class Tile>
LIFEHEDGE_SHARED void find_reserves(const Step<Tile>& step, const Group& group,
                                    const typename Tile::Real* strategy, int side,
                                    bool wanted = true) {
  const auto& plan = step.plan;
  const Pool& pool = plan.pools[group.pool];
  for (int state = 0; state < plan.shape.live_states; ++state) {
    combine(features_of(step, group, state, side), plan.regressors.data + pool.regressors.first,
            strategy + coefficient_start(plan.shape, pool, step.index + side, state), 0,
            wanted && step.index + side < pool.steps ? pool.reserve_terms : 0,
            step.row(plan.rows.by_state + 2 * plan.shape.live_states + state));
  }
}

/// The first of a rival's gains by live state.
template <class Tile>
LIFEHEDGE_INLINE int rival_rows(const Step<Tile>& step, int rival) {
  return step.plan.rows.rivals + rival * (step.plan.shape.live_states + 1);
}

/// The running gains of a rival, or of the hedge itself if that is negative.
template <class Tile>
LIFEHEDGE_INLINE int gains_row(const Step<Tile>& step, int rival) {
  return rival < 0 ? step.plan.rows.running + 2 + Outputs::gains : rival_rows(step, rival + 1) - 1;
}

/// Finds the step's gains and the next reserves. With a hidden factor the hedge itself trades
/// places with the rival who sees it, whose gains take the most noise off the value.
template <class Tile>
LIFEHEDGE_SHARED void trade(const Step<Tile>& step, const Group& group,
                            const typename Tile::Real* strategy) {
  const auto& plan = step.plan;
  find_gains(step, group, strategy, Rival(), plan.rows.by_state + plan.shape.live_states);
  for (int rival = 0; step.real_world && rival < plan.shape.rivals; ++rival) {
    const bool own = plan.shape.hidden && rival == Rivals::seeing;
    find_gains(step, group, strategy, own ? Rival{0, 0} : plan.rivals[rival],
               rival_rows(step, rival));
  }
  update_guides(step, group, 1);
  find_reserves(step, group, strategy, 1, !plan.shape.pooled || step.ends_year());
}

/// The part of its pool that one unit of a contract is.
template <class Tile>
LIFEHEDGE_INLINE typename Tile::Lane share_of(const Step<Tile>& step, const Group& group,
                                              const Contract& contract) {
  return step.number(contract.numbers + 1) *
         step.number(step.plan.pools[group.pool].inverse_size + step.index);
}

template <class Tile>
LIFEHEDGE_SHARED void book_rivals(const Step<Tile>& step, const Group& group,
                                  const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane share = share_of(step, group, contract);
  for (int rival = 0; rival < plan.shape.rivals; ++rival) {
    Lane* gains =
        step.row(gains_row(step, plan.shape.hidden && rival == Rivals::seeing ? -1 : rival));
    for (int state = 0; state < plan.shape.live_states; ++state) {
      const Lane* pool_gain = step.row(rival_rows(step, rival) + state);
      const Lane* units = step.row(contract.row + 1 + state);
      for (int i = 0; i < step.size(); ++i) gains[i] = gains[i] + units[i] * (share * pool_gain[i]);
    }
  }
}

/// Books the gains of the holdings for the contract's actual lives, and for its expected ones.
template <class Tile>
LIFEHEDGE_SHARED void book_gains(const Step<Tile>& step, const Group& group,
                                 const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane share = share_of(step, group, contract);
  Lane* value = step.row(contract.row);
  Lane* gains = step.row(gains_row(step, plan.shape.hidden ? Rivals::seeing : -1));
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
