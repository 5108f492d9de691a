#pragma once

#include "kernels/path/formulas.hpp"
#include "kernels/path/trading.hpp"

// The user's strategies. Each keeps its money in every instrument from one trade to the next.

namespace lifehedge::kernels {

/// Writes the share of its pool that a group's lives are, in each live state.
template <class Tile>
LIFEHEDGE_SHARED void weigh_group(const Step<Tile>& step, const Group& group) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  clear_rows(step, plan.rows.desk, plan.shape.live_states);
  for (const Contract& contract : plan.contracts[group.contracts]) {
    for (int state = 0; contract.steps > step.index && state < plan.shape.live_states; ++state) {
      const Lane share = share_of(step, group, contract);
      const Lane* units = step.row(contract.row + 1 + state);
      Lane* sum = step.row(plan.rows.desk + state);
      for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + share * units[i];
    }
  }
}

/// Writes the money that a strategy holds in one instrument for those shares, or their reserve if
/// the instrument is negative. It uses what the hedger believes.
template <class Tile>
LIFEHEDGE_SHARED void find_money(const Step<Tile>& step, const Group& group,
                                 const typename Tile::Real* strategy, int instrument,
                                 typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Pool& pool = plan.pools[group.pool];
  const Regressor* regressors =
      plan.regressors.data + (plan.shape.hidden ? pool.believed : pool.regressors.first);
  int first = 0;
  while (first < pool.regressors.count && regressors[first].instrument != instrument) ++first;
  int end = first;
  while (end < pool.regressors.count && regressors[end].instrument == instrument) ++end;
  Lane* whole = step.row(plan.rows.temporary);
  for (int state = 0; state < plan.shape.live_states; ++state) {
    combine(features_of(step, group, state, 0), regressors,
            strategy + coefficient_start(plan.shape, pool, step.index, state), first, end - first,
            whole, false);
    const Lane* share = step.row(plan.rows.desk + state);
    for (int i = 0; i < step.size(); ++i)
      out[i] = (state == 0 ? Lane(0) : out[i]) + share[i] * whole[i];
  }
}

template <class Tile>
LIFEHEDGE_SHARED void hold_for_step(const Step<Tile>& step, const Trader& trader, int instrument,
                                    typename Tile::Lane* money) {
  using Lane = typename Tile::Lane;
  const Lane* returns = step.row(step.plan.returns[instrument]);
  Lane* gains = step.row(trader.row);
  Lane* change = step.row(trader.row + 2 + 2 * instrument);
  Lane* carried = step.row(trader.row + 3 + 2 * instrument);
  const bool pays = trader.costs >= 0;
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

/// Before the group's guides move on.
template <class Tile>
LIFEHEDGE_SHARED void run_traders(const Step<Tile>& step, const Group& group,
                                  const typename Tile::Real* strategy) {
  const auto& plan = step.plan;
  weigh_group(step, group);
  for (int t = 0; t < plan.shape.traders; ++t) {
    const Trader& trader = plan.traders[t];
    if (trader.strategy == Trader::none) continue;
    const int first_row = group.kept_row + t * plan.returns.size;
    const bool trades = plan.trades[trader.trades + step.index] != 0;
    if (trades && trader.strategy == Trader::closed_form)
      follow_formulas(step, plan.pools[group.pool], first_row);
    for (int n = 0; n < plan.returns.size; ++n) {
      if (plan.returns[n] < 0) continue;
      if (trades && trader.strategy >= 0)
        find_money(step, group, strategy + trader.strategy, n, step.row(first_row + n));
      hold_for_step(step, trader, n, step.row(first_row + n));
    }
  }
}

/// Charges the net trades of the whole section at one date.
template <class Tile>
LIFEHEDGE_SHARED void charge_traders(const Step<Tile>& step, int date) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  for (int t = 0; t < plan.shape.traders; ++t) {
    const Trader& trader = plan.traders[t];
    Lane* costs = step.row(trader.row + 1);
    for (int n = 0; trader.costs >= 0 && n < plan.returns.size; ++n) {
      const Lane share = step.number(trader.costs + date * plan.returns.size + n);
      Lane* change = step.row(trader.row + 2 + 2 * n);
      Lane* carried = step.row(trader.row + 3 + 2 * n);
      for (int i = 0; i < step.size(); ++i) {
        costs[i] = costs[i] + share * abs(change[i]);
        change[i] = Lane(0) - carried[i];
        carried[i] = Lane(0);
      }
    }
  }
}

}  // namespace lifehedge::kernels
