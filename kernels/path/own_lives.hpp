#pragma once

#include "kernels/path/payments.hpp"
#include "kernels/path/trading.hpp"

// A pure endowment on the book's own lives returns what a bond on their survival would, times their
// luck. The fit has the bond. Here the holding is moved towards the one that cancels the luck, and
// the other instruments take back what they can of the difference, as in Theorem 9 of Choulli,
// Daveloose and Vanmaele. Such a book has one live state.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE void open_own_lives(const Step<Tile>& step) {
  for (const OwnLives& own : step.plan.own_lives) clear_rows(step, own.row, OwnLives::rows);
  for (const OwnHolding& holding : step.plan.own_holdings) clear_rows(step, holding.fitted_row, 1);
}

/// Writes what a death in this step costs for each unit, with its amounts as they stand at the
/// start.
template <class Tile>
LIFEHEDGE_SHARED void find_death_cost(const Step<Tile>& step, const OwnLives& own,
                                      typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Step<Tile> early{step.tile, plan, step.index, true, true};
  fill(step, out, Lane(0));
  for (const Leg& leg : plan.legs[plan.contracts[own.contract].legs]) {
    typename Tile::Real weight = 0;
    for (int side = 0; side < leg.sides; ++side) {
      const int weights = weights_due(step, leg, side);
      for (int m = 0; weights >= 0 && m < plan.moves.size; ++m)
        weight += plan.numbers[weights + 1 + plan.moves[m].to] *
                  plan.numbers[own.shares + step.index * plan.moves.size + m];
    }
    if (weight == 0) continue;
    const Lane factor(weight * plan.numbers[leg.scale]);
    const Lane* amount =
        leg.amount.program < 0 ? step.row(plan.rows.one) : run_program(early, leg.amount, 0);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + factor * amount[i];
  }
}

template <class Tile>
LIFEHEDGE_SHARED void add_fitted_money(const Step<Tile>& step, const Group& group,
                                       const OwnHolding& holding,
                                       const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Pool& pool = plan.pools[group.pool];
  Lane* share = step.row(plan.rows.temporary);
  fill(step, share, Lane(0));
  for (const Contract& contract : plan.contracts[group.contracts]) {
    const Lane part = share_of(step, group, contract);
    const Lane* units = step.row(contract.row + 1);
    for (int i = 0; contract.steps > step.index && i < step.size(); ++i)
      share[i] = share[i] + part * units[i];
  }
  const auto* coefficients = strategy +
                             (holding.rival < 0 ? 0 : plan.rivals[holding.rival].strategy) +
                             coefficient_start(plan.shape, pool, step.index, 0);
  const Features<Tile> features = features_of(step, group, 0, 0);
  Lane* money = step.row(holding.fitted_row);
  for (int m = pool.reserve_terms; m < pool.regressors.count; ++m) {
    const Regressor regressor = plan.regressors[pool.regressors.first + m];
    if (regressor.return_row != plan.own_lives[holding.lives].return_row) continue;
    const Product<Lane> term{Lane(coefficients[m]), features[regressor.left],
                             features[regressor.right]};
    for (int i = 0; i < step.size(); ++i) money[i] = money[i] + share[i] * term[i];
  }
}

/// Notes what is known of a group at the start of the step, before it trades.
template <class Tile>
LIFEHEDGE_SHARED void note_own_lives(const Step<Tile>& step, const Group& group,
                                     const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  for (const OwnHolding& holding : plan.own_holdings) {
    if (plan.own_lives[holding.lives].return_row >= 0)
      add_fitted_money(step, group, holding, strategy);
  }
  for (const OwnLives& own : plan.own_lives) {
    const Contract& contract = plan.contracts[own.contract];
    const int place = own.contract - group.contracts.first;
    if (place < 0 || place >= group.contracts.count || contract.steps <= step.index) continue;
    const Holder& holder = plan.holders[own.holder];
    copy_rows(step, holder.row, own.row + OwnLives::lives, 1);
    copy_rows(step, plan.rows.probabilities, own.row + OwnLives::staying, 1);
    find_reserves(step, group, strategy, 0);
    const Lane share = share_of(step, group, contract);
    const Lane units = step.number(holder.lives + 1);
    const Lane* reserve = step.row(plan.rows.by_state + 2);
    const Lane* lives = step.row(holder.row);
    Lane* cover = step.row(own.row + OwnLives::cover);
    find_death_cost(step, own, cover);
    for (int i = 0; i < step.size(); ++i)
      cover[i] = units * lives[i] * (share * reserve[i] - cover[i]);
  }
}

/// Books what each hedger gains beyond the fitted holding of the bond. For the hedge itself that
/// belongs to the unsystematic risk, since a book without any would not depart from the fit.
template <class Tile>
LIFEHEDGE_SHARED void settle_own_lives(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  for (const OwnLives& own : plan.own_lives) {
    const Lane* before = step.row(own.row + OwnLives::lives);
    const Lane* after = step.row(plan.holders[own.holder].row);
    const Source<Lane> bond{Lane(0), own.return_row < 0 ? nullptr : step.row(own.return_row)};
    Lane* luck = step.row(own.row + OwnLives::staying);
    for (int i = 0; i < step.size(); ++i) {
      const Lane expected = before[i] * luck[i];
      luck[i] =
          select(expected > Lane(0),
                 (Lane(1) + bond[i]) * (after[i] - expected) / max(expected, Lane(1e-30)), Lane(0));
    }
  }
  for (const OwnHolding& holding : plan.own_holdings) {
    Lane* money = step.row(plan.rows.temporary);
    Lane* excess = step.row(plan.rows.temporary + 1);
    evaluate(step, holding.money, money);
    evaluate(step, holding.excess, excess);
    const Lane* lives = step.row(plan.own_lives[holding.lives].row + OwnLives::lives);
    const Lane* luck = step.row(plan.own_lives[holding.lives].row + OwnLives::staying);
    const Lane* fitted = step.row(holding.fitted_row);
    Lane* gains = step.row(gains_row(step, holding.rival));
    Lane* surprise = step.row(plan.rows.running + 2 + Outputs::surprise);
    for (int i = 0; i < step.size(); ++i) {
      const Lane held = select(lives[i] > Lane(0), money[i], Lane(0));
      const Lane gain = (held - fitted[i]) * excess[i] + held * luck[i];
      gains[i] = gains[i] + gain;
      if (holding.rival < 0) surprise[i] = surprise[i] - gain;
    }
  }
}

}  // namespace lifehedge::kernels
