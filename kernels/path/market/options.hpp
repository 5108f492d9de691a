#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/step.hpp"

// European options as hedging instruments.

namespace lifehedge::kernels {

/// The contents of an option's state rows.
template <class Lane>
struct OptionState {
  Lane price, lot, lot_delta;
};

/// Black's formula. `deviation` is the implied one, and `vega_share` is the typical variance up to
/// maturity over the path's own.
template <class Lane>
LIFEHEDGE_INLINE OptionState<Lane> black_option(Lane sign, Lane log_moneyness, Lane strike,
                                                Lane deviation, Lane vega_share) {
  const Lane distance = log_moneyness / deviation - Lane(0.5) * deviation;
  const Lane delta =
      sign * exp(log_moneyness) * probability_above(Lane(0) - sign * (distance + deviation));
  const Lane price =
      strike * max(delta - sign * probability_above(Lane(0) - sign * distance), Lane(0)) +
      Lane(Option::least_price);
  const Lane vega = sqrt(exp(Lane(0) - min(distance * distance, Lane(50))) * vega_share +
                         Lane(Option::least_vega * Option::least_vega));
  return {price, price / (strike * vega), delta / vega};
}

/// Multiplies each path's deviation by the table's entry.
template <class Tile>
LIFEHEDGE_SHARED void apply_smile(const Step<Tile>& step, const Option& option,
                                  const typename Tile::Lane* log_moneyness,
                                  typename Tile::Lane* deviation) {
  using Lane = typename Tile::Lane;
  const auto* table = step.plan.numbers.data + option.table + step.index * option.table_size();
  const Lane middle(0.5 * Option::moneyness_cells);
  const Lane typical_root = step.number(option.typical_root());
  const Lane* variance = option.variance_row < 0 ? nullptr : step.state(option.variance_row, 1);
  Lane* offsets = step.row(step.plan.rows.temporary);
  // Written so that a NaN, too, lands inside the table.
  const auto cell_of = [](Lane position, Lane last) {
    return select(position > Lane(0), min(floor(position), last), Lane(0));
  };
  for (int i = 0; i < step.size(); ++i) {
    const Lane across =
        middle + middle * log_moneyness[i] / (deviation[i] + deviation[i] + abs(log_moneyness[i]));
    const Lane root = variance != nullptr ? sqrt(variance[i]) : Lane(0);
    const Lane down = Lane(Option::variance_cells) * root / (root + typical_root);
    const Lane column = cell_of(across, Lane(Option::moneyness_cells - 1));
    const Lane line = cell_of(down, Lane(Option::variance_cells - 1));
    offsets[i] = Tile::offsets(Lane(4) * (column + Lane(Option::moneyness_cells) * line));
    Cubic<Lane> cell = Tile::cubic(table, offsets[i]);
    const Lane u = across - column;
    deviation[i] = deviation[i] * (cell.c0 + cell.c1 * u + (cell.c2 + cell.c3 * u) * (down - line));
  }
}

/// Prices the option at the end of the step, and writes its return.
template <class Tile>
LIFEHEDGE_SHARED void advance_option(const Step<Tile>& step, const Option& option) {
  using Lane = typename Tile::Lane;
  Lane* returns = step.row(option.return_row);
  if (step.index >= option.steps) {
    fill(step, returns, Lane(0));
    return clear_rows(step, step.state_row(option.rows, 1), 3);
  }
  // The state rows hold the formula's arguments until they receive its results.
  Lane* price = step.state(option.price_row(), 1);
  Lane* lot = step.state(option.lot_row(), 1);
  Lane* lot_delta = step.state(option.lot_delta_row(), 1);
  evaluate(step, option.log_moneyness, price);
  evaluate(step, option.log_strike, lot);
  evaluate(step, option.variance, lot_delta);
  Lane* deviation = step.row(step.plan.rows.second_temporary());
  for (int i = 0; i < step.size(); ++i) deviation[i] = sqrt(lot_delta[i]);
  if (option.table >= 0) apply_smile(step, option, price, deviation);

  const Lane sign = step.number(option.sign());
  const Lane typical = step.number(option.typical_variance(step.index));
  const Lane* before = step.state(option.price_row(), 0);
  for (int i = 0; i < step.size(); ++i) {
    OptionState<Lane> now =
        black_option(sign, price[i], exp(lot[i]), deviation[i], typical / lot_delta[i]);
    returns[i] = (now.price - before[i]) / before[i];
    price[i] = now.price;
    lot[i] = now.lot;
    lot_delta[i] = now.lot_delta;
  }
}

}  // namespace lifehedge::kernels
