#pragma once

#include "kernels/path/hedging/closed_form_holdings.hpp"
#include "kernels/path/hedging/trading.hpp"

// The user's strategies. Each keeps its money in every instrument from one trade to the next.

namespace lifehedge::kernels {

/// Writes the share of its pool that a subpool's lives are, in each live state.
template <class Tile>
LIFEHEDGE_SHARED void find_pool_shares(const Step<Tile>& step, const Subpool& subpool) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  clear_rows(step, plan.rows.pool_shares, plan.shape.live_states);
  for (const Contract& contract : plan.liability.contracts[subpool.contracts]) {
    for (int state = 0; contract.steps > step.index && state < plan.shape.live_states; ++state) {
      const Lane share = share_of(step, subpool, contract);
      const Lane* units = step.row(contract.units_row(state));
      Lane* sum = step.row(plan.rows.pool_shares + state);
      for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + share * units[i];
    }
  }
}

/// Writes the money that a strategy holds in one instrument for those shares, or their reserve if
/// the instrument is negative. It uses what the hedger believes.
template <class Tile>
LIFEHEDGE_SHARED void find_money(const Step<Tile>& step, const Subpool& subpool,
                                 const typename Tile::Real* strategy, int instrument,
                                 typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[subpool.pool];
  const Regressor* regressors = regressors_for(plan, pool, plan.hedging.hedgers[0].belief);
  int first = 0;
  while (first < pool.regressors.count && regressors[first].instrument != instrument) ++first;
  int end = first;
  while (end < pool.regressors.count && regressors[end].instrument == instrument) ++end;
  Lane* whole = step.row(plan.rows.temporary);
  for (int state = 0; state < plan.shape.live_states; ++state) {
    combine(features_of(step, subpool, state, 0), regressors,
            strategy + pool.first_coefficient(step.index, state), first, end - first, whole, false);
    const Lane* share = step.row(plan.rows.pool_shares + state);
    for (int i = 0; i < step.size(); ++i)
      out[i] = (state == 0 ? Lane(0) : out[i]) + share[i] * whole[i];
  }
}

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

/// Trades each user strategy. Call it while the subpool's features are still those of the step's
/// start.
template <class Tile>
LIFEHEDGE_SHARED void run_user_strategies(const Step<Tile>& step, const Subpool& subpool,
                                          const typename Tile::Real* strategy) {
  const auto& plan = step.plan;
  find_pool_shares(step, subpool);
  for (int t = 0; t < plan.shape.user_strategies; ++t) {
    const Hedger& hedger = plan.hedging.hedgers[plan.shape.first_user_strategy() + t];
    if (hedger.coefficients == Hedger::none) continue;
    const int first_row = subpool.kept_row + t * plan.hedging.returns.size;
    const bool trades = plan.hedging.trades[hedger.trades + step.index] != 0;
    if (trades && hedger.coefficients == Hedger::closed_form)
      follow_closed_forms(step, subpool.pool, first_row);
    for (int n = 0; n < plan.hedging.returns.size; ++n) {
      if (plan.hedging.returns[n] < 0) continue;
      if (trades && hedger.coefficients >= 0)
        find_money(step, subpool, strategy + hedger.coefficients, n, step.row(first_row + n));
      hold_for_step(step, hedger, n, step.row(first_row + n));
    }
  }
}

/// Charges transaction costs on the whole partition's net trades at one date.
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
