#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

/// Writes where each path lies in a table of `LocalSteps`.
template <class Tile>
LIFEHEDGE_SHARED void find_cell(const Step<Tile>& step, const typename Tile::Lane* log_growth,
                                typename Tile::Lane width, typename Tile::Lane* offsets,
                                typename Tile::Lane* fractions) {
  using Lane = typename Tile::Lane;
  constexpr int half = LocalSteps::cells / 2;
  const Lane middle(half);
  for (int i = 0; i < step.size(); ++i) {
    const Lane position = middle + middle * (log_growth[i] / (width + abs(log_growth[i])));
    const Lane cell = min(floor(position), Lane(LocalSteps::cells - 1));
    fractions[i] = position - cell;
    offsets[i] = Tile::offsets(cell * Lane(4));
  }
}

/// Writes the step's log return under a local volatility. Its constant term makes the growth a
/// martingale exactly, whatever the table holds.
template <class Tile>
LIFEHEDGE_SHARED void local_log_return(const Step<Tile>& step, const Asset& asset,
                                       typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  const auto* table = step.plan.numbers.data + asset.local + step.index * LocalSteps::numbers;
  const Lane width = step.number(asset.deviation(step.index));
  const Lane* normal = step.row(step.plan.rows.normals + asset.driver);
  Lane* offsets = step.row(step.plan.rows.temporary);
  find_cell(step, step.state(asset.log_row, 0), width, offsets, out);
  for (int i = 0; i < step.size(); ++i) {
    Cubic<Lane> lines = Tile::cubic(table, offsets[i]);
    const Lane b = lines.c0 + lines.c1 * out[i];
    const Lane rest = Lane(1) - Lane(2) * (lines.c2 + lines.c3 * out[i]);
    const Lane twice_a = log_of_positive(rest) - b * b / rest;
    out[i] = Lane(0.5) * (twice_a + (Lane(1) - rest) * normal[i] * normal[i]) + b * normal[i];
  }
}

/// Writes the deviation of the step's log return under a local volatility.
template <class Tile>
LIFEHEDGE_SHARED void local_deviation(const Step<Tile>& step, const Asset& asset,
                                      typename Tile::Lane* out) {
  const auto* table = step.plan.numbers.data + asset.local + step.index * LocalSteps::numbers;
  auto* offsets = step.row(step.plan.rows.temporary);
  find_cell(step, step.state(asset.log_row, 0), step.number(asset.deviation(step.index)), offsets,
            out);
  for (int i = 0; i < step.size(); ++i) {
    const auto lines = Tile::cubic(table, offsets[i]);
    out[i] = lines.c0 + lines.c1 * out[i];
  }
}

/// Moves an asset through the step, exactly if its volatility is constant. The return row already
/// holds what jumps or a random variance add to the log return.
template <class Tile>
LIFEHEDGE_SHARED void advance_asset(const Step<Tile>& step, const Asset& asset) {
  using Lane = typename Tile::Lane;

  Lane* returns = step.row(asset.return_row);
  const Lane* shock = step.row(step.plan.rows.normals + asset.driver);
  Lane deviation = step.number(asset.deviation(step.index));
  if (asset.local >= 0) local_log_return(step, asset, returns);
  for (int i = 0; asset.is_added_to && i < step.size(); ++i)
    returns[i] = returns[i] + deviation * shock[i];
  if (asset.supplied >= 0) load_supplied(step, asset.supplied, asset.return_row);
  if (asset.local >= 0 || asset.is_added_to || asset.supplied >= 0) {
    shock = returns;
    deviation = Lane(1);
  }
  const Lane forward = step.number(asset.forward(step.index));
  const Lane drift =
      asset.supplied >= 0 ? Lane(0) : step.number(asset.drift(step.index, step.real_world));
  const Lane* log_growth = step.state(asset.log_row, 0);
  const Lane* growth = step.state(asset.growth_row, 0);
  Lane* next_log_growth = step.state(asset.log_row, 1);
  Lane* next_growth = step.state(asset.growth_row, 1);
  Lane* next_price = step.state(asset.price_row, 1);
  for (int i = 0; i < step.size(); ++i) {
    const Lane log_return = drift + deviation * shock[i];
    const Lane gain = exp_minus_one(log_return);
    const Lane grown = growth[i] + growth[i] * gain;
    next_log_growth[i] = log_growth[i] + log_return;
    next_growth[i] = grown;
    next_price[i] = forward * grown;
    returns[i] = gain;
  }
}

}  // namespace lifehedge::kernels
