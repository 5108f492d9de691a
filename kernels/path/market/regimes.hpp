#pragma once

#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

/// Writes the sum of some rows, each times a number. The numbers are `stride` apart.
template <class Tile>
LIFEHEDGE_SHARED void mix_rows(const Step<Tile>& step, Range rows, int numbers, int stride,
                               typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  for (int r = 0; r < rows.count; ++r) {
    const Lane weight = step.number(numbers + r * stride);
    const Lane* row = step.row(rows.first + r);
    for (int i = 0; i < step.size(); ++i) out[i] = (r == 0 ? Lane(0) : out[i]) + weight * row[i];
  }
}

/// Draws the regime at the end of the step. Step -1 draws today's regime.
template <class Tile>
LIFEHEDGE_SHARED void advance_regime(const Step<Tile>& step, const Regime& regime,
                                     Uniforms& uniforms) {
  using Lane = typename Tile::Lane;
  const int count = regime.count;
  const Lane* uniform = uniforms(step, regime.driver);
  Lane* value = step.state(regime.row, 1);
  Lane* left = step.state(regime.indicators + count - 1, 1);
  fill(step, left, Lane(1));
  typename Tile::Real prior = 0;
  for (int to = 0; to + 1 < count; ++to) {
    Lane* chosen = step.state(regime.indicators + to, 1);
    if (step.index < 0) {
      prior += step.plan.numbers[regime.probability_today(to)];
      fill(step, chosen, Lane(prior));
    } else {
      mix_rows(step, {step.state_row(regime.indicators, 0), count},
               regime.cumulative(step.index) + to, count, chosen);
    }
    for (int i = 0; i < step.size(); ++i) {
      // Rounding can make a uniform exactly 1, which a regime that is certain must still take.
      chosen[i] = select(chosen[i] < abs(uniform[i]), Lane(0), left[i]);
      left[i] = left[i] - chosen[i];
    }
  }
  mix_rows(step, {step.state_row(regime.indicators, 1), count}, regime.values, 1, value);
}

}  // namespace lifehedge::kernels
