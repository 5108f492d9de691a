#pragma once

#include "kernels/path/core/program.hpp"
#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

/// Returns a leg's weights at one end of this step. They are not `due` if it pays nothing there.
template <class Tile>
LIFEHEDGE_INLINE PaymentWeights weights_due(const Step<Tile>& step, const Leg& leg, int side) {
  if (step.index < leg.first_step || step.index >= leg.end_step) return {};
  const Shape& shape = step.plan.shape;
  const PaymentWeights weights = leg.weights_at(step.index, side, shape.live_states, shape.states);
  return step.plan.numbers[weights.accrual()] == 0 ? PaymentWeights() : weights;
}

template <class Tile>
LIFEHEDGE_INLINE const typename Tile::Lane* amount_of(const Step<Tile>& step, const Leg& leg,
                                                      int side) {
  if (leg.amount.program < 0) return step.row(step.plan.rows.one);
  using Lane = typename Tile::Lane;
  Lane* amount = run_program(step, leg.amount, side);
  if (leg.transition < 0) return amount;
  const Lane* slope = step.row(step.plan.rows.intensity_slopes + leg.transition);
  const Lane sign(side == 0 ? -1.F : 1.F);
  for (int i = 0; i < step.size(); ++i) amount[i] = amount[i] + sign * slope[i] * amount[i];
  return amount;
}

/// Writes the level that puts are struck on, times its sign, or zeros if there is no level.
template <class Tile>
LIFEHEDGE_SHARED void find_level(const Step<Tile>& step, const Call& call, typename Tile::Lane sign,
                                 int side, typename Tile::Lane* out) {
  if (call.program < 0) return fill(step, out, typename Tile::Lane(0));
  const auto* level = run_program(step, call, side);
  for (int i = 0; i < step.size(); ++i) out[i] = sign * level[i];
}

/// Adds one side of a leg to the cash rows, which it clears first unless they are `in_use`.
template <class Tile>
LIFEHEDGE_SHARED void add_cash(const Step<Tile>& step, const Leg& leg, PaymentWeights weights,
                               const typename Tile::Lane* amount, bool in_use) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int entries = plan.shape.matrix_rows();
  for (int e = 0; e < entries; ++e) {
    const auto weight = plan.numbers[weights.of(0, 0) + e] * plan.numbers[leg.scale];
    const Lane factor(weight);
    Lane* cash = step.row(plan.rows.cash + e);
    if (!in_use) {
      for (int i = 0; i < step.size(); ++i) cash[i] = factor * amount[i];
    } else if (weight != 0) {
      for (int i = 0; i < step.size(); ++i) cash[i] = cash[i] + factor * amount[i];
    }
  }
}

/// Adds one side of a leg, with lives at their expectation, to a contract's value and to the year's
/// cash flow.
template <class Tile>
LIFEHEDGE_SHARED void add_expected(const Step<Tile>& step, const Subpool& subpool,
                                   const Contract& contract, const Leg& leg, PaymentWeights weights,
                                   const typename Tile::Lane* amount) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane units = step.number(contract.units());
  const Lane undiscounted_units = units * step.number(weights.accrual());
  Lane* value = step.row(contract.value_row());
  Lane* cash_flow = step.row(plan.rows.cash_flow);
  Lane* present_value = step.row(plan.rows.present_value);
  for (int from = 0; from < plan.shape.live_states; ++from) {
    const Lane* occupancy = step.row(subpool.occupancy_row + from);
    for (int to = 0; to < plan.shape.states; ++to) {
      const auto weight = plan.numbers[weights.of(from, to)];
      if (weight == 0) continue;
      const Lane factor(weight * plan.numbers[leg.scale]);
      const Lane* probability = step.probability(from, to);
      for (int i = 0; i < step.size(); ++i) {
        const Lane expected = factor * amount[i] * (occupancy[i] * probability[i]);
        value[i] = value[i] + expected;
        present_value[i] = present_value[i] + units * expected;
        cash_flow[i] = cash_flow[i] + undiscounted_units * expected;
      }
    }
  }
}

}  // namespace lifehedge::kernels
