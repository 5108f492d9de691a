#pragma once

#include "kernels/path/hedging/adjustments.hpp"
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
    const Hedger& hedger = user_strategy(step, t);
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
      if (hedger.adjustment.exists())
        add_row(step, first_row + n, step.row(hedger.adjustment.target(n)));
      trace_invested(step, t, first_row + n);
      hold_for_step(step, hedger, n, step.row(first_row + n));
    }
    if (!trades || hedger.adjustment.premiums < 0) continue;
    find_money(step, date, strategy + hedger.coefficients, -1, plan.hedging.hedgers[0].belief,
               step.row(plan.rows.second_temporary()));
    add_row(step, plan.rows.second_temporary(), step.row(hedger.adjustment.shortfall()));
  }
}

/// Charges transaction costs on the net trades of all pools at one date.
template <class Tile>
LIFEHEDGE_SHARED void charge_costs(const Step<Tile>& step, const Hedger& hedger, int date) {
  using Lane = typename Tile::Lane;
  const int instruments = step.plan.hedging.returns.size;
  Lane* costs = step.row(hedger.ledger.costs());
  for (int n = 0; n < instruments; ++n) {
    const Lane share = step.number(hedger.costs + date * instruments + n);
    Lane* change = step.row(hedger.ledger.trade(n));
    Lane* carried = step.row(hedger.ledger.carried(n));
    for (int i = 0; i < step.size(); ++i) {
      costs[i] = costs[i] + share * abs(change[i]);
      change[i] = Lane(0) - carried[i];
      carried[i] = Lane(0);
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void open_user_strategies(const Step<Tile>& step) {
  LIFEHEDGE_ROLLED
  for (int t = 0; t < step.plan.shape.user_strategies; ++t) {
    if (user_strategy(step, t).adjustment.exists()) open_adjustment(step, user_strategy(step, t));
  }
}

/// Settles what depends on the whole book's trades. After the last step, all that is held is sold.
template <class Tile>
LIFEHEDGE_SHARED void close_user_strategies(const Step<Tile>& step, bool is_last) {
  LIFEHEDGE_ROLLED
  for (int t = 0; t < step.plan.shape.user_strategies; ++t) {
    const Hedger& hedger = user_strategy(step, t);
    if (hedger.adjustment.exists()) adjust_holdings(step, t, is_last);
    LIFEHEDGE_ROLLED
    for (int side = 0; hedger.costs >= 0 && side < (is_last ? 2 : 1); ++side)
      charge_costs(step, hedger, step.index + side);
    if (hedger.adjustment.exists()) add_to_loss(step, hedger, 1);
  }
}

}  // namespace lifehedge::kernels
