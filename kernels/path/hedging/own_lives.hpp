#pragma once

#include "kernels/path/hedging/trading.hpp"
#include "kernels/path/liability/payments.hpp"

// Hedging with a pure endowment on the book's own lives. Its return is that of a bond on their
// survival, times their sampling noise: actual over expected survivors. The fit uses the bond. Here
// the holding is moved towards the one that cancels the sampling noise, and the other instruments
// offset what they can of the change, as in Theorem 9 of Choulli, Daveloose and Vanmaele. Such a
// book has one live state.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE void open_own_lives(const Step<Tile>& step) {
  for (const OwnEndowment& own : step.plan.hedging.own_lives.endowments)
    clear_rows(step, own.row, OwnEndowment::rows);
  for (const OwnHolding& holding : step.plan.hedging.own_lives.holdings)
    clear_rows(step, holding.fitted_row, 1);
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
      for (int m = 0; weights.due() && m < plan.liability.moves.size; ++m)
        weight += plan.numbers[weights.of(0, plan.liability.moves[m].to)] *
                  plan.numbers[own.shares + step.index * plan.liability.moves.size + m];
    }
    if (weight == 0) continue;
    const Lane factor(weight * plan.numbers[leg.scale]);
    const Lane* amount =
        leg.amount.program < 0 ? step.row(plan.rows.one) : run_program(early, leg.amount, 0);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + factor * amount[i];
  }
}

template <class Tile>
LIFEHEDGE_SHARED void add_fitted_money(const Step<Tile>& step, const Subpool& subpool,
                                       const OwnHolding& holding,
                                       const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[subpool.pool];
  Lane* share = step.row(plan.rows.temporary);
  fill(step, share, Lane(0));
  for (const Contract& contract : plan.liability.contracts[subpool.contracts]) {
    const Lane part = share_of(step, subpool, contract);
    const Lane* units = step.row(contract.units_row(0));
    for (int i = 0; contract.steps > step.index && i < step.size(); ++i)
      share[i] = share[i] + part * units[i];
  }
  const auto* coefficients = strategy + plan.hedging.hedgers[holding.hedger].coefficients +
                             pool.first_coefficient(step.index, 0);
  const Features<Tile> features = features_of(step, subpool, 0, 0);
  Lane* money = step.row(holding.fitted_row);
  for (int m = pool.reserve_terms; m < pool.regressors.count; ++m) {
    const Regressor regressor = plan.basis.regressors[pool.regressors.first + m];
    if (regressor.return_row != plan.hedging.own_lives.endowments[holding.endowment].return_row)
      continue;
    const Product<Lane> term{Lane(coefficients[m]), features[regressor.left],
                             features[regressor.right]};
    for (int i = 0; i < step.size(); ++i) money[i] = money[i] + share[i] * term[i];
  }
}

/// Records a subpool's lives and sums at risk at the start of the step, before it trades.
template <class Tile>
LIFEHEDGE_SHARED void note_own_lives(const Step<Tile>& step, const Subpool& subpool,
                                     const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  for (const OwnHolding& holding : plan.hedging.own_lives.holdings) {
    if (plan.hedging.own_lives.endowments[holding.endowment].return_row >= 0)
      add_fitted_money(step, subpool, holding, strategy);
  }
  for (const OwnEndowment& own : plan.hedging.own_lives.endowments) {
    const Contract& contract = plan.liability.contracts[own.contract];
    const int place = own.contract - subpool.contracts.first;
    if (place < 0 || place >= subpool.contracts.count || contract.steps <= step.index) continue;
    const Holder& holder = plan.liability.holders[own.holder];
    copy_rows(step, holder.row, own.lives_row(), 1);
    copy_rows(step, plan.rows.probabilities, own.staying_row(), 1);
    find_reserves(step, subpool, strategy, 0);
    const Lane share = share_of(step, subpool, contract);
    const Lane units = step.number(holder.units());
    const Lane* reserve = step.row(plan.rows.reserves);
    const Lane* lives = step.row(holder.row);
    Lane* cover = step.row(own.cover_row());
    find_death_cost(step, own, cover);
    for (int i = 0; i < step.size(); ++i)
      cover[i] = units * lives[i] * (share * reserve[i] - cover[i]);
  }
}

/// Books what each hedger gains beyond the fitted holding of the bond. For the hedge itself this
/// counts as unsystematic, since a book with no sampling noise would keep the fitted holding.
template <class Tile>
LIFEHEDGE_SHARED void settle_own_lives(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  for (const OwnEndowment& own : plan.hedging.own_lives.endowments) {
    const Lane* before = step.row(own.lives_row());
    const Lane* after = step.row(plan.liability.holders[own.holder].row);
    const Source<Lane> bond{Lane(0), own.return_row < 0 ? nullptr : step.row(own.return_row)};
    Lane* sampling_noise = step.row(own.staying_row());
    for (int i = 0; i < step.size(); ++i) {
      const Lane expected = before[i] * sampling_noise[i];
      sampling_noise[i] =
          select(expected > Lane(0),
                 (Lane(1) + bond[i]) * (after[i] - expected) / max(expected, Lane(1e-30)), Lane(0));
    }
  }
  for (const OwnHolding& holding : plan.hedging.own_lives.holdings) {
    Lane* money = step.row(plan.rows.temporary);
    Lane* excess = step.row(plan.rows.second_temporary());
    evaluate(step, holding.money, money);
    evaluate(step, holding.excess, excess);
    const Lane* lives = step.row(plan.hedging.own_lives.endowments[holding.endowment].lives_row());
    const Lane* sampling_noise =
        step.row(plan.hedging.own_lives.endowments[holding.endowment].staying_row());
    const Lane* fitted = step.row(holding.fitted_row);
    Lane* gains = step.row(plan.hedging.hedgers[holding.hedger].ledger.gains());
    Lane* innovation = step.row(plan.rows.innovation);
    for (int i = 0; i < step.size(); ++i) {
      const Lane held = select(lives[i] > Lane(0), money[i], Lane(0));
      const Lane gain = (held - fitted[i]) * excess[i] + held * sampling_noise[i];
      gains[i] = gains[i] + gain;
      if (holding.hedger == 0) innovation[i] = innovation[i] - gain;
    }
  }
}

}  // namespace lifehedge::kernels
