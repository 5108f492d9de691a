#pragma once

#include "kernels/path/program.hpp"
#include "kernels/path/step.hpp"

namespace lifehedge::kernels {

/// Where a leg's weights for one side of this step begin, or -1 if nothing is due.
template <class Tile>
LIFEHEDGE_INLINE int weights_due(const Step<Tile>& step, const Leg& leg, int side) {
  if (step.index < leg.first_step || step.index >= leg.end_step) return -1;
  const int block = 1 + step.plan.shape.live_states * step.plan.shape.states;
  const int first = leg.weights + ((step.index - leg.first_step) * leg.sides + side) * block;
  return step.plan.numbers[first] == 0 ? -1 : first;
}

template <class Tile>
LIFEHEDGE_INLINE const typename Tile::Lane* amount_of(const Step<Tile>& step, const Leg& leg,
                                                      int side) {
  if (leg.amount.program < 0) return step.row(step.plan.rows.one);
  using Lane = typename Tile::Lane;
  Lane* amount = run_program(step, leg.amount, side);
  if (leg.transition < 0) return amount;
  const Lane* tilt = step.row(step.plan.rows.tilts + leg.transition);
  const Lane sign(side == 0 ? -1.F : 1.F);
  for (int i = 0; i < step.size(); ++i) amount[i] = amount[i] + sign * tilt[i] * amount[i];
  return amount;
}

/// Writes a ladder's level times its sign, or zeros if it has none.
template <class Tile>
LIFEHEDGE_SHARED void find_level(const Step<Tile>& step, const Call& call, typename Tile::Lane sign,
                                 int side, typename Tile::Lane* out) {
  if (call.program < 0) return fill(step, out, typename Tile::Lane(0));
  const auto* level = run_program(step, call, side);
  for (int i = 0; i < step.size(); ++i) out[i] = sign * level[i];
}

/// A leg's amount, times its ladder if it has one.
template <class Tile>
LIFEHEDGE_SHARED const typename Tile::Lane* whole_amount_of(const Step<Tile>& step, const Leg& leg,
                                                            int side) {
  using Lane = typename Tile::Lane;
  const Lane* amount = amount_of(step, leg, side);
  if (leg.ladder < 0) return amount;
  const Ladder& ladder = step.plan.ladders[leg.ladder];
  Lane* level = step.row(step.plan.rows.ladder);
  Lane* value = step.row(step.plan.rows.ladder + 1);
  for (int i = 0; i < step.size(); ++i) value[i] = amount[i];
  find_level(step, ladder.level, step.number(ladder.numbers), side, level);
  for (int i = 0; i < step.size(); ++i) {
    Lane sum = step.number(ladder.numbers + 1) * level[i] + step.number(ladder.numbers + 2);
    for (int at = ladder.numbers + 3; at < ladder.numbers + 3 + 2 * ladder.rungs; at += 2)
      sum = sum + step.number(at + 1) * max(step.number(at) - level[i], Lane(0));
    value[i] = value[i] * sum;
  }
  return value;
}

/// Adds one side of a leg to the cash rows, which it clears first unless they are `in_use`.
template <class Tile>
LIFEHEDGE_SHARED void add_cash(const Step<Tile>& step, const Leg& leg, int weights,
                               const typename Tile::Lane* amount, bool in_use) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int entries = plan.shape.live_states * plan.shape.states;
  for (int e = 0; e < entries; ++e) {
    const auto weight = plan.numbers[weights + 1 + e] * plan.numbers[leg.scale];
    const Lane factor(weight);
    Lane* cash = step.row(plan.rows.cash + e);
    if (!in_use) {
      for (int i = 0; i < step.size(); ++i) cash[i] = factor * amount[i];
    } else if (weight != 0) {
      for (int i = 0; i < step.size(); ++i) cash[i] = cash[i] + factor * amount[i];
    }
  }
}

/// Writes the legs' discounted payments in this step to the cash rows, by a life's state at its
/// start and at its end. Returns false, and writes nothing, if none is due.
template <class Tile>
LIFEHEDGE_SHARED bool gather_cash(const Step<Tile>& step, Range legs, int first_side = 0,
                                  int end_side = 2) {
  bool due = false;
  for (const Leg& leg : step.plan.legs[legs]) {
    LIFEHEDGE_ROLLED
    for (int side = first_side; side < leg.sides && side < end_side; ++side) {
      const int weights = weights_due(step, leg, side);
      if (weights < 0) continue;
      add_cash(step, leg, weights, whole_amount_of(step, leg, side), due);
      due = true;
    }
  }
  return due;
}

/// Adds one side of a leg, with lives at their expectation, to a contract's value and to the year's
/// cash flow.
template <class Tile>
LIFEHEDGE_SHARED void add_expected(const Step<Tile>& step, const Group& group,
                                   const Contract& contract, const Leg& leg, int weights,
                                   const typename Tile::Lane* amount) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane units = step.number(contract.numbers);
  const Lane undiscounted_units = units * step.number(weights);
  Lane* value = step.row(contract.row);
  Lane* cash_flow = step.row(plan.rows.running);
  Lane* present_value = step.row(plan.rows.running + 1);
  for (int from = 0; from < plan.shape.live_states; ++from) {
    const Lane* occupancy = step.row(group.occupancy_row + from);
    for (int to = 0; to < plan.shape.states; ++to) {
      const auto weight = plan.numbers[weights + 1 + from * plan.shape.states + to];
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
