#pragma once

#include "kernels/path/liability/cohorts/payments.hpp"
#include "kernels/path/liability/cohorts/strike_index.hpp"
#include "kernels/totals.hpp"

// The expected payments of a guarantee group. What is linear in the level is summed once for all
// members. A put is `max(z, strike) - z`, which leaves three operations for each member, date and
// path.

namespace lifehedge::kernels {

/// Returns the row of the amount that all members share, for the leg at position l in its group.
LIFEHEDGE_INLINE int amount_row(const Rows& rows, const GuaranteeLeg& leg, int l, int side) {
  return leg.leg.amount.program < 0 ? rows.one : rows.guarantees.amount(l, side);
}

template <class Tile>
LIFEHEDGE_SHARED void start_guarantees(const Step<Tile>& step, const GuaranteeGroup& group) {
  clear_rows(step, group.row, group.padded_members());
  for (const GuaranteeLeg& leg : step.plan.liability.guarantee_legs[group.legs])
    clear_rows(step, leg.row, leg.rows());
}

/// One member's put, and its sum over some slots.
template <class Lane>
struct Put {
  Lane strike, share, sum;

  LIFEHEDGE_INLINE Lane add(Lane level, Lane payments, Lane total) {
    const Lane floored = max(level, strike);
    sum = sum + payments * floored;
    return total + share * floored;
  }
};

template <class Tile>
LIFEHEDGE_INLINE Put<typename Tile::Lane> put_of(const Step<Tile>& step, PutNumbers put) {
  return {step.number(put.strike()), step.number(put.total_weight()), typename Tile::Lane(0)};
}

/// Values every member's put at one lane's buffered levels, and adds to each slot's total over all
/// units.
template <class Tile>
LIFEHEDGE_INLINE void add_puts(const Step<Tile>& step, const GuaranteeLeg& leg, Slot kept,
                               int slots, int i) {
  using Lane = typename Tile::Lane;
  const GuaranteeGroup group = step.plan.liability.guarantee_groups[leg.guarantee_group];
  const int totals = step.plan.rows.guarantees.total(0);
  // This repeats a put's operations in their order, so a put that is never in the money gives
  // exactly 0.
  Lane base(0);
  for (int s = 0; s < slots; ++s)
    base = base + step.row((kept + s).discounted())[i] * step.row((kept + s).level())[i];
  const auto stride = step.row(1) - step.row(0);
  static_assert(GuaranteeGroup::block == 4);
  for (int m = 0; m < group.members.count; m += GuaranteeGroup::block) {
    Put<Lane> a = put_of(step, leg.put(m));
    Put<Lane> b = put_of(step, leg.put(m + 1));
    Put<Lane> c = put_of(step, leg.put(m + 2));
    Put<Lane> d = put_of(step, leg.put(m + 3));
    Lane* value = step.row(group.row + m) + i;
    for (int n = 0; n < GuaranteeGroup::block; ++n) Tile::prefetch(value + n * stride);
    const Lane* slot = step.row(kept.row) + i;
    Lane* total = step.row(totals) + i;
    LIFEHEDGE_ROLLED
    for (int s = 0; s < slots; ++s) {
      Lane level = slot[(Slot() + s).level() * stride];
      Lane payments = slot[(Slot() + s).discounted() * stride];
      total[s * stride] =
          d.add(level, payments,
                c.add(level, payments,
                      b.add(level, payments, a.add(level, payments, total[s * stride]))));
    }
    value[0] = value[0] + step.number(leg.put(m).weight()) * (a.sum - base);
    value[stride] = value[stride] + step.number(leg.put(m + 1).weight()) * (b.sum - base);
    value[2 * stride] = value[2 * stride] + step.number(leg.put(m + 2).weight()) * (c.sum - base);
    value[3 * stride] = value[3 * stride] + step.number(leg.put(m + 3).weight()) * (d.sum - base);
  }
}

/// Adds the puts' payments in these slots to the members' values and to the year's cash flow.
template <class Tile>
LIFEHEDGE_SHARED void settle_slots(const Step<Tile>& step, int owner, Range slots) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Slot kept = plan.liability.guarantee_legs[owner].slot(slots.first);
  clear_rows(step, plan.rows.guarantees.total(0), slots.count);
  typename Tile::Real weight = 0;
  for (int l = owner; l >= 0; l = plan.liability.guarantee_legs[l].next) {
    const GuaranteeLeg& leg = plan.liability.guarantee_legs[l];
    if (step.index >= leg.leg.end_step) continue;
    weight += plan.numbers[leg.total_weight()];
    for (int i = 0; i < step.size(); ++i) add_puts(step, leg, kept, slots.count, i);
  }
  const Lane highest = step.number(plan.liability.guarantee_legs[owner].highest_strike());
  Lane* cash_flow = step.row(plan.rows.cash_flow);
  Lane* present_value = step.row(plan.rows.present_value);
  for (int s = 0; s < slots.count; ++s) {
    const Lane* total = step.row(plan.rows.guarantees.total(s));
    const Lane* level = step.row((kept + s).level());
    Lane* discounted = step.row((kept + s).discounted());
    Lane* undiscounted = step.row((kept + s).undiscounted());
    for (int i = 0; i < step.size(); ++i) {
      const Lane amount = select(level[i] < highest, total[i] - Lane(weight) * level[i], Lane(0));
      present_value[i] = present_value[i] + discounted[i] * amount;
      cash_flow[i] = cash_flow[i] + undiscounted[i] * amount;
      discounted[i] = Lane(0);
      undiscounted[i] = Lane(0);
    }
  }
}

/// Writes to the temporary row the expected discounted payment at one end of the step, for an
/// amount of 1.
template <class Tile>
LIFEHEDGE_SHARED void expect_side(const Step<Tile>& step, const Subpool& subpool,
                                  PaymentWeights weights, const typename Tile::Lane* amount) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane* occupancy = step.row(subpool.occupancy_row);
  Lane* expected = step.row(plan.rows.temporary);
  bool first = true;
  for (int to = 0; to < plan.shape.states; ++to) {
    if (plan.numbers[weights.of(0, to)] == 0) continue;
    const Lane weight = step.number(weights.of(0, to));
    const Lane* probability = step.probability(0, to);
    for (int i = 0; i < step.size(); ++i)
      expected[i] =
          (first ? Lane(0) : expected[i]) + weight * probability[i] * (occupancy[i] * amount[i]);
    first = false;
  }
  if (first) fill(step, expected, Lane(0));
}

/// Adds the part of a leg's payment that is linear in the level, at one end of the step, and
/// buffers the level for the puts.
template <class Tile>
LIFEHEDGE_SHARED void add_guarantee_side(const Step<Tile>& step, const GuaranteeLeg& leg,
                                         PaymentWeights weights, int level_row, int slot) {
  using Lane = typename Tile::Lane;
  const Lane* expected = step.row(step.plan.rows.temporary);
  const Lane accrual = step.number(weights.accrual());
  const Lane slope = step.number(leg.total_slope());
  const Lane constant = step.number(leg.total_constant());
  const Lane* level = step.row(level_row);
  Lane* sloped = step.row(leg.slope_row());
  Lane* flat = step.row(leg.constant_row());
  Lane* cash_flow = step.row(step.plan.rows.cash_flow);
  Lane* present_value = step.row(step.plan.rows.present_value);
  for (int i = 0, size = leg.has_lines ? step.size() : 0; i < size; ++i) {
    const Lane linear = expected[i] * (slope * level[i] + constant);
    sloped[i] = sloped[i] + expected[i] * level[i];
    flat[i] = flat[i] + expected[i];
    present_value[i] = present_value[i] + linear;
    cash_flow[i] = cash_flow[i] + accrual * linear;
  }
  if (leg.slots == 0) return;
  const Lane highest = step.number(leg.highest_strike());
  Lane* kept = step.row(leg.slot(slot).level());
  Lane* discounted = step.row(leg.slot(slot).discounted());
  Lane* undiscounted = step.row(leg.slot(slot).undiscounted());
  for (int i = 0; i < step.size(); ++i) {
    // No put pays above the highest strike. Capping the level there keeps rounding errors small.
    kept[i] = min(level[i], highest);
    discounted[i] = discounted[i] + expected[i];
    undiscounted[i] = undiscounted[i] + accrual * expected[i];
  }
}

template <class Tile>
LIFEHEDGE_SHARED void advance_guarantee_side(const Step<Tile>& step, const Subpool& subpool,
                                             const GuaranteeLeg& leg, PaymentWeights weights, int l,
                                             int side) {
  const bool adds = leg.has_lines || leg.slots > 0;
  if (!adds && !step.real_world) return;
  const int level_row = step.plan.rows.guarantees.level(l, side);
  find_level(step, leg.level, step.number(leg.sign()), side, step.row(level_row));
  if (leg.leg.amount.program >= 0) {
    amount_of(step, leg.leg, side);
    copy_rows(step, step.plan.rows.result_at(side), step.plan.rows.guarantees.amount(l, side), 1);
  }
  if (!adds) return;
  expect_side(step, subpool, weights, step.row(amount_row(step.plan.rows, leg, l, side)));
  add_guarantee_side(step, leg, weights, level_row,
                     leg.slots > 1 ? step.index % GuaranteeLeg::run + side : 0);
}

/// A trace of the expected payments needs them step by step, and so does not wait for full slots.
template <class Tile>
LIFEHEDGE_INLINE Range slots_to_settle(const Step<Tile>& step, const GuaranteeLeg& leg, int side,
                                       bool is_due) {
  if (leg.slots <= 1 || side != 1) return {0, is_due && leg.slots == 1 ? 1 : 0};
  if (step.plan.shape.trace.expects_lives) return {step.index % GuaranteeLeg::run, 2};
  return full_slots(step, leg.leg);
}

template <class Tile>
LIFEHEDGE_SHARED void advance_guarantees(const Step<Tile>& step, const Subpool& subpool,
                                         const GuaranteeGroup& group) {
  for (int l = 0; l < group.legs.count; ++l) {
    const GuaranteeLeg& leg = step.plan.liability.guarantee_legs[group.legs.first + l];
    if (step.index < leg.leg.first_step || step.index >= leg.leg.end_step) continue;
    for (int side = 0; side < leg.leg.sides; ++side) {
      const PaymentWeights weights = weights_due(step, leg.leg, side);
      if (weights.due()) advance_guarantee_side(step, subpool, leg, weights, l, side);
      const Range slots = slots_to_settle(step, leg, side, weights.due());
      if (slots.count == 0) continue;
      if (leg.strike_index < 0 || step.plan.shape.trace.expects_lives) {
        settle_slots(step, group.legs.first + l, slots);
      } else {
        store_slots(step, leg, slots);
        if (step.index + 1 == leg.leg.end_step) settle_indexed_puts(step, leg);
      }
    }
  }
}

/// Completes each member's value. The contract's own row holds the gains for a unit of weight, with
/// their sign reversed, and is replaced by the value of the whole guarantee group.
template <class Tile>
LIFEHEDGE_SHARED void close_guarantees(const Step<Tile>& step, const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const GuaranteeGroup& group = plan.liability.guarantee_groups[contract.guarantee_group];
  copy_rows(step, contract.value_row(), plan.rows.temporary, 1);
  clear_rows(step, contract.value_row(), 1);
  const Lane* losses = step.row(plan.rows.temporary);
  Lane* whole = step.row(contract.value_row());
  for (int m = 0; m < group.members.count; ++m) {
    const Member& member = plan.liability.members[group.members.first + m];
    Lane* value = step.row(group.row + m);
    for (const GuaranteeLeg& leg : plan.liability.guarantee_legs[group.legs]) {
      if (!leg.has_lines) continue;
      const Lane slope = step.number(leg.slope(m));
      const Lane constant = step.number(leg.constant(m));
      const Lane* sloped = step.row(leg.slope_row());
      const Lane* flat = step.row(leg.constant_row());
      for (int i = 0; i < step.size(); ++i)
        value[i] = value[i] + slope * sloped[i] + constant * flat[i];
    }
    const Lane weight = step.number(member.weight());
    for (int i = 0; i < step.size(); ++i) value[i] = value[i] + weight * losses[i];
  }
  step.tile.add_moments(
      value_layout(plan).contract(plan.liability.contracts.size + group.members.first),
      {group.row, group.members.count});
  for (int m = 0; m < group.members.count; ++m) {
    const Member& member = plan.liability.members[group.members.first + m];
    const Lane units = step.number(member.units());
    Lane* value = step.row(group.row + m);
    for (int i = 0; i < step.size(); ++i) {
      value[i] = units * value[i];
      whole[i] = whole[i] + value[i];
    }
    for (const int segment : plan.liability.segments[member.segments])
      step.tile.emit(Outputs{plan.shape}.segment(segment), group.row + m);
  }
}

}  // namespace lifehedge::kernels
