#pragma once

#include "kernels/path/core/binomial.hpp"
#include "kernels/path/liability/cohorts/guarantee_groups.hpp"

// Samples the lives of a guarantee group, and pays each its own member's amounts. A model point of
// one life draws one uniform number today, and leaves when its cohort's survival falls below that.
// Its row holds that number, or 0 once it has left. The row of a larger model point counts its
// lives.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_guarantee_lives(const Step<Tile>& today, const Contract& contract) {
  const Step<Tile> step = today.at(-1);
  Uniforms uniforms;
  fill(step, step.row(contract.units_row(0)), step.number(contract.units()));
  for (const Holder& holder : step.plan.liability.holders[contract.holders]) {
    auto* lives = step.row(holder.row);
    if (step.plan.numbers[holder.lives()] != 1) {
      fill(step, lives, step.number(holder.lives()));
      continue;
    }
    const auto* uniform = uniforms(step, holder.draw);
    for (int i = 0; i < step.size(); ++i) lives[i] = abs(uniform[i]);
  }
}

/// A member's amount on one lane, from the rows that `advance_guarantees` has left.
template <class Tile>
LIFEHEDGE_INLINE typename Tile::Lane member_amount(const Step<Tile>& step, const GuaranteeLeg& leg,
                                                   int member, int l, int side, int i) {
  using Lane = typename Tile::Lane;
  const Lane level = step.row(step.plan.rows.guarantees.level(l, side))[i];
  Lane own = step.number(leg.slope(member)) * level + step.number(leg.constant(member));
  if (leg.puts >= 0)
    own = own + step.number(leg.put(member).weight()) *
                    max(step.number(leg.put(member).strike()) - level, Lane(0));
  return step.row(amount_row(step.plan.rows, leg, l, side))[i] * own;
}

/// Pays the lives of one lane that leave for a state, and takes them out of the guarantee group's
/// weight.
template <class Tile>
LIFEHEDGE_SHARED void pay_leavers(const Step<Tile>& step, const Contract& contract,
                                  const Holder& holder, int to, int i,
                                  const typename Tile::Lane& count) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const GuaranteeGroup& group = plan.liability.guarantee_groups[contract.guarantee_group];
  Lane cash(0);
  for (int l = 0; l < group.legs.count; ++l) {
    const GuaranteeLeg& leg = plan.liability.guarantee_legs[group.legs.first + l];
    for (int side = 0; side < leg.leg.sides; ++side) {
      const PaymentWeights weights = weights_due(step, leg.leg, side);
      if (weights.due())
        cash = cash +
               step.number(weights.of(0, to)) * member_amount(step, leg, holder.member, l, side, i);
    }
  }
  const Lane units = step.number(holder.units()) * count;
  Lane& paid = step.row(plan.rows.paid)[i];
  Lane& weight = step.row(contract.units_row(0))[i];
  paid = paid + units * cash;
  weight =
      weight -
      units * step.number(plan.liability.members[group.members.first + holder.member].weight());
}

/// Moves a model point of one life. The position of its uniform number within the step's fall in
/// survival decides which move it makes.
template <class Tile>
LIFEHEDGE_SHARED void move_one_life(const Step<Tile>& step, const Subpool& subpool,
                                    const Contract& contract, const Holder& holder) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane* survival = step.row(plan.rows.temporary);
  Lane* number = step.row(holder.row);
  for (int i = 0, size = step.size(); i < size; ++i) {
    if (!any(number[i] > survival[i])) [[likely]]
      continue;
    const Lane before = step.row(subpool.occupancy_row)[i];
    Lane bound = before;
    for (int m = 0; m < plan.liability.moves.size; ++m) {
      bound = max(bound - before * step.probability(0, plan.liability.moves[m].to)[i], survival[i]);
      const auto leaves = number[i] > (m + 1 < plan.liability.moves.size ? bound : survival[i]);
      number[i] = select(leaves, Lane(0), number[i]);
      if (any(leaves))
        pay_leavers(step, contract, holder, plan.liability.moves[m].to, i,
                    select(leaves, Lane(1), Lane(0)));
    }
  }
}

/// Gives a life that is still there a new uniform number, so that branches do not share its future.
template <class Tile>
LIFEHEDGE_SHARED void redraw_life(const Step<Tile>& step, const Subpool& subpool,
                                  const Holder& holder, Uniforms& uniforms) {
  using Lane = typename Tile::Lane;
  const Lane* uniform = uniforms(step, holder.draw);
  const Lane* survival = step.row(subpool.occupancy_row);
  Lane* number = step.row(holder.row);
  for (int i = 0; i < step.size(); ++i)
    number[i] = select(number[i] > Lane(0), survival[i] * abs(uniform[i]), Lane(0));
}

template <class Tile>
LIFEHEDGE_SHARED void move_many_lives(const Step<Tile>& step, const Contract& contract,
                                      const Holder& holder, Uniforms& uniforms) {
  using Lane = typename Tile::Lane;
  Lane* lives = step.row(holder.row);
  for (int m = 0; m < step.plan.liability.moves.size; ++m) {
    const Lane* uniform = uniforms(step, holder.draw + m);
    const Lane* conditional = step.row(step.plan.rows.move_probabilities + m);
    for (int i = 0; i < step.size(); ++i) {
      const Lane count = binomial(lives[i], conditional[i], uniform[i]);
      lives[i] = lives[i] - count;
      if (any(count > Lane(0)))
        pay_leavers(step, contract, holder, step.plan.liability.moves[m].to, i, count);
    }
  }
}

/// Pays one side of a leg to the lives that are still there at the end of the step.
template <class Tile>
LIFEHEDGE_SHARED void pay_stayers(const Step<Tile>& step, const Contract& contract,
                                  const GuaranteeLeg& leg, PaymentWeights weights, int l,
                                  int side) {
  using Lane = typename Tile::Lane;
  Lane* paid = step.row(step.plan.rows.paid);
  for (const Holder& holder : step.plan.liability.holders[contract.holders]) {
    const bool alone = step.plan.numbers[holder.lives()] == 1;
    const Lane factor = step.number(weights.of(0, 0)) * step.number(holder.units());
    const Lane* row = step.row(holder.row);
    for (int i = 0; i < step.size(); ++i) {
      const Lane lives = alone ? select(row[i] > Lane(0), Lane(1), Lane(0)) : row[i];
      paid[i] = paid[i] + factor * lives * member_amount(step, leg, holder.member, l, side, i);
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void move_guarantee_lives(const Step<Tile>& step, const Subpool& subpool,
                                           const Contract& contract, Uniforms& uniforms) {
  const auto& plan = step.plan;
  auto* survival = step.row(plan.rows.temporary);
  for (int i = 0; i < step.size(); ++i)
    survival[i] = step.row(subpool.occupancy_row)[i] * step.probability(0, 0)[i];
  for (const Holder& holder : plan.liability.holders[contract.holders]) {
    if (plan.numbers[holder.lives()] == 1) {
      if (step.branch >= 0 && step.index == step.branch_date)
        redraw_life(step, subpool, holder, uniforms);
      move_one_life(step, subpool, contract, holder);
    } else {
      move_many_lives(step, contract, holder, uniforms);
    }
  }
  const Span<GuaranteeLeg> legs =
      plan.liability.guarantee_legs[plan.liability.guarantee_groups[contract.guarantee_group].legs];
  for (int l = 0; l < legs.size; ++l) {
    for (int side = 0; side < legs[l].leg.sides; ++side) {
      const PaymentWeights weights = weights_due(step, legs[l].leg, side);
      if (weights.due() && plan.numbers[weights.of(0, 0)] != 0)
        pay_stayers(step, contract, legs[l], weights, l, side);
    }
  }
}

}  // namespace lifehedge::kernels
