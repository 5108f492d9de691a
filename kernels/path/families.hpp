#pragma once

#include "kernels/path/payments.hpp"
#include "kernels/path/rankings.hpp"
#include "kernels/totals.hpp"

// The expected payments of a family. What is linear in the level is summed once for all members. A
// rung is `max(z, strike) - z`, which leaves three operations for each member, date and path.

namespace lifehedge::kernels {

LIFEHEDGE_INLINE int padded_members(const Family& family) {
  return (family.members.count + Family::block - 1) / Family::block * Family::block;
}

/// Where a leg's level at one side of this step is kept. Its amount is in the next row.
LIFEHEDGE_INLINE int level_row(const Rows& rows, int leg, int side) {
  return rows.family + FamilyLeg::run + 1 + 4 * leg + 2 * side;
}

LIFEHEDGE_INLINE int amount_row(const Rows& rows, const FamilyLeg& leg, int levels) {
  return leg.leg.amount.program < 0 ? rows.one : levels + 1;
}

template <class Tile>
LIFEHEDGE_SHARED void start_family(const Step<Tile>& step, const Family& family) {
  clear_rows(step, family.row, padded_members(family));
  for (const FamilyLeg& leg : step.plan.family_legs[family.legs])
    clear_rows(step, leg.row, 2 + 3 * leg.slots);
}

/// One member's rung, and its sum over some slots.
template <class Lane>
struct Rung {
  Lane strike, share, sum;

  LIFEHEDGE_INLINE Lane add(Lane level, Lane payments, Lane total) {
    const Lane floored = max(level, strike);
    sum = sum + payments * floored;
    return total + share * floored;
  }
};

/// Applies the kept levels of one lane to every member, and adds to each slot's total over all
/// units.
template <class Tile>
LIFEHEDGE_INLINE void climb(const Step<Tile>& step, const FamilyLeg& leg, int kept, int slots,
                            int i) {
  using Lane = typename Tile::Lane;
  const Family family = step.plan.families[leg.family];
  const int totals = step.plan.rows.family;
  // The same operations as a rung's, so that one that is never in the money gives exactly 0.
  Lane base(0);
  for (int s = 0; s < slots; ++s)
    base = base + step.row(kept + 3 * s + 1)[i] * step.row(kept + 3 * s)[i];
  const auto stride = step.row(1) - step.row(0);
  static_assert(Family::block == 4);
  for (int m = 0; m < family.members.count; m += Family::block) {
    const int at = leg.hinges + 3 * m;
    Rung<Lane> a{step.number(at), step.number(at + 2), Lane(0)};
    Rung<Lane> b{step.number(at + 3), step.number(at + 5), Lane(0)};
    Rung<Lane> c{step.number(at + 6), step.number(at + 8), Lane(0)};
    Rung<Lane> d{step.number(at + 9), step.number(at + 11), Lane(0)};
    Lane* value = step.row(family.row + m) + i;
    for (int n = 0; n < Family::block; ++n) Tile::prefetch(value + n * stride);
    const Lane* slot = step.row(kept) + i;
    Lane* total = step.row(totals) + i;
    LIFEHEDGE_ROLLED
    for (int s = 0; s < slots; ++s) {
      Lane level = slot[3 * s * stride];
      Lane payments = slot[(3 * s + 1) * stride];
      total[s * stride] =
          d.add(level, payments,
                c.add(level, payments,
                      b.add(level, payments, a.add(level, payments, total[s * stride]))));
    }
    value[0] = value[0] + step.number(at + 1) * (a.sum - base);
    value[stride] = value[stride] + step.number(at + 4) * (b.sum - base);
    value[2 * stride] = value[2 * stride] + step.number(at + 7) * (c.sum - base);
    value[3 * stride] = value[3 * stride] + step.number(at + 10) * (d.sum - base);
  }
}

/// Adds the rungs' payments in these slots to the members' values and to the year's cash flow.
template <class Tile>
LIFEHEDGE_SHARED void settle_slots(const Step<Tile>& step, int keeper, Range slots) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int kept = plan.family_legs[keeper].row + 2 + 3 * slots.first;
  clear_rows(step, plan.rows.family, slots.count);
  typename Tile::Real weight = 0;
  for (int l = keeper; l >= 0; l = plan.family_legs[l].next) {
    const FamilyLeg& leg = plan.family_legs[l];
    if (step.index >= leg.leg.end_step) continue;
    weight += plan.numbers[leg.numbers + 4];
    for (int i = 0; i < step.size(); ++i) climb(step, leg, kept, slots.count, i);
  }
  const Lane highest = step.number(plan.family_legs[keeper].numbers + 1);
  Lane* cash_flow = step.row(plan.rows.running);
  Lane* present_value = step.row(plan.rows.running + 1);
  for (int s = 0; s < slots.count; ++s) {
    const Lane* total = step.row(plan.rows.family + s);
    const Lane* level = step.row(kept + 3 * s);
    Lane* discounted = step.row(kept + 3 * s + 1);
    Lane* undiscounted = step.row(kept + 3 * s + 2);
    for (int i = 0; i < step.size(); ++i) {
      const Lane amount = select(level[i] < highest, total[i] - Lane(weight) * level[i], Lane(0));
      present_value[i] = present_value[i] + discounted[i] * amount;
      cash_flow[i] = cash_flow[i] + undiscounted[i] * amount;
      discounted[i] = Lane(0);
      undiscounted[i] = Lane(0);
    }
  }
}

/// Writes one side's expected discounted payments, for a ladder of 1, to the temporary row.
template <class Tile>
LIFEHEDGE_SHARED void expect_side(const Step<Tile>& step, const Group& group, int weights,
                                  const typename Tile::Lane* amount) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane* occupancy = step.row(group.occupancy_row);
  Lane* expected = step.row(plan.rows.temporary);
  bool first = true;
  for (int to = 0; to < plan.shape.states; ++to) {
    if (plan.numbers[weights + 1 + to] == 0) continue;
    const Lane weight = step.number(weights + 1 + to);
    const Lane* probability = step.probability(0, to);
    for (int i = 0; i < step.size(); ++i)
      expected[i] =
          (first ? Lane(0) : expected[i]) + weight * probability[i] * (occupancy[i] * amount[i]);
    first = false;
  }
  if (first) fill(step, expected, Lane(0));
}

/// Books what is linear in one side of a leg, and keeps its level for the rungs.
template <class Tile>
LIFEHEDGE_SHARED void add_family_side(const Step<Tile>& step, const FamilyLeg& leg, int weights,
                                      int levels, int slot) {
  using Lane = typename Tile::Lane;
  const Lane* expected = step.row(step.plan.rows.temporary);
  const Lane accrual = step.number(weights);
  const Lane slope = step.number(leg.numbers + 2);
  const Lane constant = step.number(leg.numbers + 3);
  const Lane* level = step.row(levels);
  Lane* sloped = step.row(leg.row);
  Lane* flat = step.row(leg.row + 1);
  Lane* cash_flow = step.row(step.plan.rows.running);
  Lane* present_value = step.row(step.plan.rows.running + 1);
  for (int i = 0, size = leg.has_lines ? step.size() : 0; i < size; ++i) {
    const Lane linear = expected[i] * (slope * level[i] + constant);
    sloped[i] = sloped[i] + expected[i] * level[i];
    flat[i] = flat[i] + expected[i];
    present_value[i] = present_value[i] + linear;
    cash_flow[i] = cash_flow[i] + accrual * linear;
  }
  if (leg.slots == 0) return;
  const Lane highest = step.number(leg.numbers + 1);
  Lane* kept = step.row(leg.row + 2 + 3 * slot);
  Lane* discounted = step.row(leg.row + 3 + 3 * slot);
  Lane* undiscounted = step.row(leg.row + 4 + 3 * slot);
  for (int i = 0; i < step.size(); ++i) {
    // No rung pays above the highest strike, and rounding should not grow with the level there.
    kept[i] = min(level[i], highest);
    discounted[i] = discounted[i] + expected[i];
    undiscounted[i] = undiscounted[i] + accrual * expected[i];
  }
}

template <class Tile>
LIFEHEDGE_SHARED void advance_family_side(const Step<Tile>& step, const Group& group,
                                          const FamilyLeg& leg, int weights, int levels, int side) {
  const bool adds = leg.has_lines || leg.slots > 0;
  if (!adds && !step.real_world) return;
  find_level(step, leg.level, step.number(leg.numbers), side, step.row(levels));
  if (leg.leg.amount.program >= 0) {
    amount_of(step, leg.leg, side);
    copy_rows(step, step.plan.rows.temporary + side, levels + 1, 1);
  }
  if (!adds) return;
  expect_side(step, group, weights, step.row(amount_row(step.plan.rows, leg, levels)));
  add_family_side(step, leg, weights, levels,
                  leg.slots > 1 ? step.index % FamilyLeg::run + side : 0);
}

template <class Tile>
LIFEHEDGE_SHARED void advance_family(const Step<Tile>& step, const Group& group,
                                     const Family& family) {
  for (int l = 0; l < family.legs.count; ++l) {
    const FamilyLeg& leg = step.plan.family_legs[family.legs.first + l];
    if (step.index < leg.leg.first_step || step.index >= leg.leg.end_step) continue;
    for (int side = 0; side < leg.leg.sides; ++side) {
      const int weights = weights_due(step, leg.leg, side);
      if (weights >= 0)
        advance_family_side(step, group, leg, weights, level_row(step.plan.rows, l, side), side);
      Range slots{0, weights >= 0 && leg.slots == 1 ? 1 : 0};
      if (leg.slots > 1 && side == 1) slots = full_slots(step, leg.leg);
      if (slots.count == 0) continue;
      if (leg.ranking < 0) {
        settle_slots(step, family.legs.first + l, slots);
      } else {
        store_slots(step, leg, slots);
        if (step.index + 1 == leg.leg.end_step) settle_ranking(step, leg);
      }
    }
  }
}

/// Completes each member's value. The contract's own row holds the gains for a unit of weight, with
/// their sign reversed, and is replaced by the value of the whole family.
template <class Tile>
LIFEHEDGE_SHARED void close_family(const Step<Tile>& step, const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Family& family = plan.families[contract.family];
  copy_rows(step, contract.row, plan.rows.temporary, 1);
  clear_rows(step, contract.row, 1);
  const Lane* losses = step.row(plan.rows.temporary);
  Lane* whole = step.row(contract.row);
  for (int m = 0; m < family.members.count; ++m) {
    const Member& member = plan.members[family.members.first + m];
    Lane* value = step.row(family.row + m);
    for (const FamilyLeg& leg : plan.family_legs[family.legs]) {
      if (!leg.has_lines) continue;
      const Lane slope = step.number(leg.lines + 2 * m);
      const Lane constant = step.number(leg.lines + 2 * m + 1);
      const Lane* sloped = step.row(leg.row);
      const Lane* flat = step.row(leg.row + 1);
      for (int i = 0; i < step.size(); ++i)
        value[i] = value[i] + slope * sloped[i] + constant * flat[i];
    }
    const Lane weight = step.number(member.numbers + 1);
    for (int i = 0; i < step.size(); ++i) value[i] = value[i] + weight * losses[i];
  }
  step.tile.add_moments(value_layout(plan).contract(plan.contracts.size + family.members.first),
                        {family.row, family.members.count});
  for (int m = 0; m < family.members.count; ++m) {
    const Member& member = plan.members[family.members.first + m];
    const Lane units = step.number(member.numbers);
    Lane* value = step.row(family.row + m);
    for (int i = 0; i < step.size(); ++i) {
      value[i] = units * value[i];
      whole[i] = whole[i] + value[i];
    }
    for (const int segment : plan.segments[member.segments])
      step.tile.emit(Outputs{plan.shape}.segment(segment), family.row + m);
  }
}

}  // namespace lifehedge::kernels
