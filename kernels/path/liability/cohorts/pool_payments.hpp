#pragma once

#include "kernels/path/liability/cohorts/payments.hpp"

namespace lifehedge::kernels {

/// Returns a pool leg's amount at one end of the step, times its put strip if it has one.
template <class Tile>
LIFEHEDGE_SHARED const typename Tile::Lane* pool_amount_of(const Step<Tile>& step,
                                                           const PoolLeg& leg, int side) {
  using Lane = typename Tile::Lane;
  const Lane* amount = amount_of(step, leg.leg, side);
  const PutStrip& strip = leg.strip;
  if (strip.level.program < 0) return amount;
  Lane* level = step.row(step.plan.rows.strip_level);
  Lane* value = step.row(step.plan.rows.strip_value);
  for (int i = 0; i < step.size(); ++i) value[i] = amount[i];
  find_level(step, strip.level, step.number(strip.sign()), side, level);
  for (int i = 0; i < step.size(); ++i) {
    Lane sum = step.number(strip.slope()) * level[i] + step.number(strip.constant());
    for (int put = 0; put < strip.puts; ++put)
      sum = sum + step.number(strip.weight(put)) *
                      max(step.number(strip.strike(put)) - level[i], Lane(0));
    value[i] = value[i] * sum;
  }
  return value;
}

/// Writes a whole pool's discounted payments in this step to the cash rows. Returns false, and
/// writes nothing, if none is due.
template <class Tile>
LIFEHEDGE_SHARED bool gather_cash(const Step<Tile>& step, Range legs, int first_side = 0,
                                  int end_side = 2) {
  bool due = false;
  for (const PoolLeg& leg : step.plan.basis.legs[legs]) {
    LIFEHEDGE_ROLLED
    for (int side = first_side; side < leg.leg.sides && side < end_side; ++side) {
      const PaymentWeights weights = weights_due(step, leg.leg, side);
      if (!weights.due()) continue;
      add_cash(step, leg.leg, weights, pool_amount_of(step, leg, side), due);
      due = true;
    }
  }
  return due;
}

}  // namespace lifehedge::kernels
