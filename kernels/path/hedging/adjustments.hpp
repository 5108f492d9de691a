#pragma once

#include "kernels/path/hedging/trace.hpp"
#include "kernels/path/market/assets.hpp"

// Two strategies depart from the sum of their pools' targets, once all the pools have traded. The
// variance-optimal one invests in proportion to its shortfall (Schweizer, 1995). One with an
// aversion trades only to the edge of a band (Whalley and Wilmott, 1997).

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void find_return_variance(const Step<Tile>& step, const ReturnVariance& of,
                                           typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  if (of.local >= 0) local_deviation(step, step.plan.market.assets[of.local], out);
  for (int i = 0; i < step.size(); ++i) {
    Lane variance = of.local >= 0 ? out[i] * out[i] : step.number(of.constant(step.index));
    if (of.variance_row >= 0)
      variance = variance + step.number(of.slope(step.index)) * step.state(of.variance_row, 0)[i];
    if (of.option >= 0) {
      const Option& option = step.plan.market.options[of.option];
      const Lane lot = max(step.state(option.lot_row(), 0)[i], Lane(1e-12));
      const Lane delta = step.state(option.lot_delta_row(), 0)[i];
      variance = (variance + step.number(of.slope(step.index)) * delta * delta) / (lot * lot);
    }
    out[i] = max(variance, Lane(1e-12));
  }
}

/// Adds the payments and costs less the gains that have not been posted yet, times a sign, to the
/// strategy's loss.
template <class Tile>
LIFEHEDGE_SHARED void add_to_loss(const Step<Tile>& step, const Hedger& hedger, int sign) {
  using Lane = typename Tile::Lane;
  const Lane* paid = step.row(step.plan.rows.paid);
  const Lane* gains = step.row(hedger.ledger.gains());
  const Lane* costs = step.row(hedger.ledger.costs());
  Lane* loss = step.row(hedger.adjustment.loss());
  for (int i = 0; i < step.size(); ++i)
    loss[i] = loss[i] + Lane(sign < 0 ? -1 : 1) * (paid[i] - gains[i] + costs[i]);
}

/// Call it before any pool trades in the step.
template <class Tile>
LIFEHEDGE_SHARED void open_adjustment(const Step<Tile>& step, const Hedger& hedger) {
  const Adjustment& own = hedger.adjustment;
  if (step.index == 0) clear_rows(step, own.row, own.rows(step.plan.hedging.returns.size));
  copy_rows(step, own.loss(), own.shortfall(), 1);
  add_to_loss(step, hedger, -1);
}

/// Writes `E[r r']^-1 E[r]` times the shortfall, for one instrument. The plan has those moments on
/// the central path, and each deviation is scaled to the path's own. That scale is bounded, since a
/// variance near 0 would call for any leverage.
template <class Tile>
LIFEHEDGE_SHARED void invest_shortfall(const Step<Tile>& step, const Adjustment& own,
                                       int instrument, typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  const auto& hedging = step.plan.hedging;
  fill(step, out, Lane(0));
  const int count = own.premiums >= 0 ? hedging.returns.size : 0;
  LIFEHEDGE_ROLLED
  for (int other = 0; other < count; ++other) {
    const int weight = own.premiums + (step.index * count + instrument) * count + other;
    if (step.plan.numbers[weight] == 0) continue;
    for (int i = 0; i < step.size(); ++i) {
      const auto scale = [&](int n) {
        const Lane typical = step.number(hedging.variances[n].typical(step.index));
        return min(typical / step.row(own.variance(n))[i], Lane(8));
      };
      out[i] = out[i] + step.number(weight) * sqrt(scale(instrument) * scale(other)) *
                            step.row(own.shortfall())[i];
    }
  }
}

/// Returns half the width of a band. `one_period` is the width that is best if the target forgets
/// its past before the next trade, and `deviation` is that of the target's move until then.
///
/// In units of that deviation, the width f solves `f + 1.165 f^2 + 2/3 f^3 = one_period`. The cubic
/// term alone gives Whalley and Wilmott's band. The square narrows it by 0.5826 deviations, the
/// mean overshoot of a random walk, and the linear term gives the limit for rare trades.
template <class Lane>
LIFEHEDGE_INLINE Lane band_width(Lane one_period, Lane deviation) {
  const Lane unit = max(deviation, Lane(1e-9) * one_period + Lane(1e-20));
  const Lane x = one_period / unit + Lane(1e-20);
  Lane f = min(x, exp(log_of_positive(Lane(1.5) * x) * Lane(1. / 3)));
  LIFEHEDGE_ROLLED
  for (int round = 0; round < 2; ++round)
    f = f - (f * (Lane(1) + f * (Lane(1.165) + f * Lane(2. / 3))) - x) /
                (Lane(1) + f * (Lane(2.33) + Lane(2) * f));
  return f * unit;
}

/// Moves the wanted `excess` as close to what is held already as the band allows. The target's
/// gamma is measured on the path itself, from its last few moves.
template <class Tile>
LIFEHEDGE_SHARED void keep_within_band(const Step<Tile>& step, const Hedger& hedger, int instrument,
                                       typename Tile::Lane* excess) {
  using Lane = typename Tile::Lane;
  const Adjustment& own = hedger.adjustment;
  const int numbers =
      own.bands + (step.index * step.plan.hedging.returns.size + instrument) * BandNumbers::count;
  Lane* trades = step.row(own.squared_trades(instrument));
  Lane* returns = step.row(own.squared_returns(instrument));
  const Lane fading(0.6);
  for (int i = 0; i < step.size(); ++i) {
    const Lane trade = step.row(hedger.ledger.trade(instrument))[i];
    const Lane variance = step.row(own.variance(instrument))[i];
    if (step.index > 0) trades[i] = trades[i] + trade * trade;
    const Lane share = step.number(numbers + BandNumbers::steps) * variance /
                       max(returns[i], Lane(0.01) * variance);
    const Lane width = band_width(step.number(numbers + BandNumbers::one_period) / variance,
                                  sqrt(trades[i] * share));
    // A position is not enlarged unless the risk that it removes repays buying and selling it.
    const Lane least = step.number(numbers + BandNumbers::round_trip) / variance;
    const Lane target = step.row(own.target(instrument))[i] + excess[i];
    const Lane gap = step.row(own.excess(instrument))[i] - trade - excess[i];
    excess[i] = excess[i] + min(max(gap, Lane(0) - max(width, min(least, target))),
                                max(width, min(least, Lane(0) - target)));
    trades[i] = fading * trades[i];
    returns[i] = fading * returns[i];
  }
}

/// Chooses the excess in one instrument on a trading date.
template <class Tile>
LIFEHEDGE_SHARED void trade_excess(const Step<Tile>& step, const Hedger& hedger, int instrument) {
  using Lane = typename Tile::Lane;
  Lane* wanted = step.row(step.plan.rows.temporary);
  invest_shortfall(step, hedger.adjustment, instrument, wanted);
  if (hedger.adjustment.bands >= 0) keep_within_band(step, hedger, instrument, wanted);
  Lane* excess = step.row(hedger.adjustment.excess(instrument));
  Lane* trade = step.row(hedger.ledger.trade(instrument));
  for (int i = 0; i < step.size(); ++i) {
    trade[i] = trade[i] + (wanted[i] - excess[i]);
    excess[i] = wanted[i];
  }
}

/// Holds the excess through the step. After the last step it is sold with the rest.
template <class Tile>
LIFEHEDGE_SHARED void hold_excess(const Step<Tile>& step, const Hedger& hedger, int instrument,
                                  bool is_last) {
  using Lane = typename Tile::Lane;
  const Adjustment& own = hedger.adjustment;
  const Lane* returns = step.row(step.plan.hedging.returns[instrument]);
  Lane* excess = step.row(own.excess(instrument));
  Lane* gains = step.row(hedger.ledger.gains());
  Lane* squares = step.row(own.squared_returns(instrument));
  Lane* carried = step.row(hedger.ledger.carried(instrument));
  for (int i = 0; i < step.size(); ++i) {
    gains[i] = gains[i] + excess[i] * returns[i];
    excess[i] = excess[i] + excess[i] * returns[i];
    squares[i] = squares[i] + returns[i] * returns[i];
    if (is_last) carried[i] = carried[i] + excess[i];
  }
  clear_rows(step, own.target(instrument), 1);
}

/// Call it once all the pools have traded, and before costs are charged.
template <class Tile>
LIFEHEDGE_SHARED void adjust_holdings(const Step<Tile>& step, int index, bool is_last) {
  const auto& hedging = step.plan.hedging;
  const Hedger& hedger = user_strategy(step, index);
  const Adjustment& own = hedger.adjustment;
  // The strategy starts with today's fitted reserve, and so with no shortfall.
  for (int i = 0; step.index == 0 && i < step.size(); ++i) {
    step.row(own.loss())[i] = step.row(own.loss())[i] - step.row(own.shortfall())[i];
    step.row(own.shortfall())[i] = typename Tile::Lane(0);
  }
  LIFEHEDGE_ROLLED
  for (int n = 0; n < hedging.returns.size; ++n)
    find_return_variance(step, hedging.variances[n], step.row(own.variance(n)));
  LIFEHEDGE_ROLLED
  for (int n = 0; n < hedging.returns.size; ++n) {
    if (hedging.returns[n] < 0) continue;
    if (hedging.trades[hedger.trades + step.index] != 0) trade_excess(step, hedger, n);
    trace_invested(step, index, own.excess(n));
    hold_excess(step, hedger, n, is_last);
  }
}

}  // namespace lifehedge::kernels
