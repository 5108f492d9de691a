#pragma once

#include "kernels/path/binomial.hpp"
#include "kernels/path/families.hpp"

// The sampled lives of a family, each paid its own member's amounts. A model point of one life
// draws one uniform number today, and leaves when its cohort's survival falls below that. Its row
// holds that number, or 0 once it has left. The row of a larger model point counts its lives.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_family_lives(const Step<Tile>& today, const Contract& contract) {
  Step<Tile> step = today;
  step.index = -1;
  Words words;
  fill(step, step.row(contract.row + 1), step.number(contract.numbers));
  for (const Holder& holder : step.plan.holders[contract.holders]) {
    auto* lives = step.row(holder.row);
    if (step.plan.numbers[holder.lives] != 1) {
      fill(step, lives, step.number(holder.lives));
      continue;
    }
    const auto* word = words(step, holder.draw);
    for (int i = 0; i < step.size(); ++i) lives[i] = abs(word[i]);
  }
}

/// A member's amount on one lane, from the rows that `advance_family` has left.
template <class Tile>
LIFEHEDGE_INLINE typename Tile::Lane member_amount(const Step<Tile>& step, const FamilyLeg& leg,
                                                   int member, int levels, int i) {
  using Lane = typename Tile::Lane;
  const Lane level = step.row(levels)[i];
  Lane ladder =
      step.number(leg.lines + 2 * member) * level + step.number(leg.lines + 2 * member + 1);
  if (leg.hinges >= 0)
    ladder = ladder + step.number(leg.hinges + 3 * member + 1) *
                          max(step.number(leg.hinges + 3 * member) - level, Lane(0));
  return step.row(amount_row(step.plan.rows, leg, levels))[i] * ladder;
}

/// Pays the lives of one lane that leave for a state, and takes them out of the family's weight.
template <class Tile>
LIFEHEDGE_SHARED void pay_leavers(const Step<Tile>& step, const Contract& contract,
                                  const Holder& holder, int to, int i,
                                  const typename Tile::Lane& count) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Family& family = plan.families[contract.family];
  Lane cash(0);
  for (int l = 0; l < family.legs.count; ++l) {
    const FamilyLeg& leg = plan.family_legs[family.legs.first + l];
    for (int side = 0; side < leg.leg.sides; ++side) {
      const int weights = weights_due(step, leg.leg, side);
      if (weights >= 0)
        cash = cash + step.number(weights + 1 + to) *
                          member_amount(step, leg, holder.member, level_row(plan.rows, l, side), i);
    }
  }
  const Lane units = step.number(holder.lives + 1) * count;
  Lane& paid = step.row(plan.rows.running + 2 + Outputs::paid)[i];
  Lane& weight = step.row(contract.row + 1)[i];
  paid = paid + units * cash;
  weight =
      weight - units * step.number(plan.members[family.members.first + holder.member].numbers + 1);
}

/// Where the number lies within the step's fall in survival decides which move the life makes.
template <class Tile>
LIFEHEDGE_SHARED void move_one_life(const Step<Tile>& step, const Group& group,
                                    const Contract& contract, const Holder& holder) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane* survival = step.row(plan.rows.temporary);
  Lane* number = step.row(holder.row);
  for (int i = 0, size = step.size(); i < size; ++i) {
    if (!any(number[i] > survival[i])) [[likely]]
      continue;
    const Lane before = step.row(group.occupancy_row)[i];
    Lane bound = before;
    for (int m = 0; m < plan.moves.size; ++m) {
      bound = max(bound - before * step.probability(0, plan.moves[m].to)[i], survival[i]);
      const auto leaves = number[i] > (m + 1 < plan.moves.size ? bound : survival[i]);
      number[i] = select(leaves, Lane(0), number[i]);
      if (any(leaves))
        pay_leavers(step, contract, holder, plan.moves[m].to, i, select(leaves, Lane(1), Lane(0)));
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void move_many_lives(const Step<Tile>& step, const Contract& contract,
                                      const Holder& holder, Words& words) {
  using Lane = typename Tile::Lane;
  Lane* lives = step.row(holder.row);
  for (int m = 0; m < step.plan.moves.size; ++m) {
    const Lane* word = words(step, holder.draw + m);
    const Lane* odds = step.row(step.plan.rows.odds + m);
    for (int i = 0; i < step.size(); ++i) {
      const Lane count = binomial(lives[i], odds[i], word[i]);
      lives[i] = lives[i] - count;
      if (any(count > Lane(0)))
        pay_leavers(step, contract, holder, step.plan.moves[m].to, i, count);
    }
  }
}

/// Pays one side of a leg to the lives that are still there at the end of the step.
template <class Tile>
LIFEHEDGE_SHARED void pay_stayers(const Step<Tile>& step, const Contract& contract,
                                  const FamilyLeg& leg, int weights, int levels) {
  using Lane = typename Tile::Lane;
  Lane* paid = step.row(step.plan.rows.running + 2 + Outputs::paid);
  for (const Holder& holder : step.plan.holders[contract.holders]) {
    const bool alone = step.plan.numbers[holder.lives] == 1;
    const Lane factor = step.number(weights + 1) * step.number(holder.lives + 1);
    const Lane* row = step.row(holder.row);
    for (int i = 0; i < step.size(); ++i) {
      const Lane lives = alone ? select(row[i] > Lane(0), Lane(1), Lane(0)) : row[i];
      paid[i] = paid[i] + factor * lives * member_amount(step, leg, holder.member, levels, i);
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void move_family_lives(const Step<Tile>& step, const Group& group,
                                        const Contract& contract, Words& words) {
  const auto& plan = step.plan;
  auto* survival = step.row(plan.rows.temporary);
  for (int i = 0; i < step.size(); ++i)
    survival[i] = step.row(group.occupancy_row)[i] * step.probability(0, 0)[i];
  for (const Holder& holder : plan.holders[contract.holders]) {
    if (plan.numbers[holder.lives] == 1) {
      move_one_life(step, group, contract, holder);
    } else {
      move_many_lives(step, contract, holder, words);
    }
  }
  const Span<FamilyLeg> legs = plan.family_legs[plan.families[contract.family].legs];
  for (int l = 0; l < legs.size; ++l) {
    for (int side = 0; side < legs[l].leg.sides; ++side) {
      const int weights = weights_due(step, legs[l].leg, side);
      if (weights >= 0 && plan.numbers[weights + 1] != 0)
        pay_stayers(step, contract, legs[l], weights, level_row(plan.rows, l, side));
    }
  }
}

}  // namespace lifehedge::kernels
