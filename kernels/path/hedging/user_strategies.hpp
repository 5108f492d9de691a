#pragma once

#include "kernels/path/hedging/closed_form_holdings.hpp"
#include "kernels/path/hedging/ledger.hpp"

// The user's strategies. Each keeps its money in every instrument from one trade to the next.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void hold_for_step(const Step<Tile>& step, const Hedger& hedger, int instrument,
                                    typename Tile::Lane* money) {
  using Lane = typename Tile::Lane;
  const Lane* returns = step.row(step.plan.hedging.returns[instrument]);
  Lane* gains = step.row(hedger.ledger.gains());
  Lane* change = step.row(hedger.ledger.trade(instrument));
  Lane* carried = step.row(hedger.ledger.carried(instrument));
  const bool pays = hedger.costs >= 0;
  for (int i = 0; i < step.size(); ++i) {
    const Lane gain = money[i] * returns[i];
    if (pays) {
      change[i] = change[i] + money[i];
      carried[i] = carried[i] + (money[i] + gain);
    }
    gains[i] = gains[i] + gain;
    money[i] = money[i] + gain;
  }
}

/// Trades each user strategy for the pool's `shares`.
template <class Tile>
LIFEHEDGE_SHARED void run_user_strategies(const Step<Tile>& step, const PoolDate& date,
                                          const typename Tile::Real* strategy) {
  const auto& plan = step.plan;
  for (int t = 0; t < plan.shape.user_strategies; ++t) {
    const Hedger& hedger = plan.hedging.hedgers[plan.shape.first_user_strategy() + t];
    if (hedger.coefficients == Hedger::none) continue;
    const int first_row = date.carried + t * plan.hedging.returns.size;
    const bool trades = plan.hedging.trades[hedger.trades + step.index] != 0;
    if (trades && hedger.coefficients == Hedger::closed_form)
      follow_closed_forms(step, date, first_row);
    for (int n = 0; n < plan.hedging.returns.size; ++n) {
      if (plan.hedging.returns[n] < 0) continue;
      if (trades && hedger.coefficients >= 0)
        find_money(step, date, strategy + hedger.coefficients, n, plan.hedging.hedgers[0].belief,
                   step.row(first_row + n));
      hold_for_step(step, hedger, n, step.row(first_row + n));
    }
  }
}

/// Charges transaction costs on the net trades of all pools at one date.
template <class Tile>
LIFEHEDGE_SHARED void charge_user_strategies(const Step<Tile>& step, int date) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  for (int t = 0; t < plan.shape.user_strategies; ++t) {
    const Hedger& hedger = plan.hedging.hedgers[plan.shape.first_user_strategy() + t];
    Lane* costs = step.row(hedger.ledger.costs());
    for (int n = 0; hedger.costs >= 0 && n < plan.hedging.returns.size; ++n) {
      const Lane share = step.number(hedger.costs + date * plan.hedging.returns.size + n);
      Lane* change = step.row(hedger.ledger.trade(n));
      Lane* carried = step.row(hedger.ledger.carried(n));
      for (int i = 0; i < step.size(); ++i) {
        costs[i] = costs[i] + share * abs(change[i]);
        change[i] = Lane(0) - carried[i];
        carried[i] = Lane(0);
      }
    }
  }
}

}  // namespace lifehedge::kernels
