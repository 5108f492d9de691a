#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

/// Adds one proposed jump on the paths whose `magnitude` is below the probability of having that
/// many.
template <class Tile>
LIFEHEDGE_SHARED void propose_jump(const Step<Tile>& step, const AssetJumps& jumps, JumpStep law,
                                   int n, Uniforms& uniforms) {
  using Lane = typename Tile::Lane;
  const Lane mean = step.number(jumps.log_mean());
  const Lane deviation = step.number(jumps.log_deviation());
  const Lane tilt = step.number(law.tilt());
  const Lane share = step.number(law.real_share());
  const Lane probability = step.number(law.more_than(n));
  const bool tilted = step.plan.numbers[law.tilt()] != 0;
  const Lane* magnitude = step.row(step.plan.rows.temporary);
  const Lane* size_uniform = uniforms(step, jumps.size_uniform(n));
  const Lane* choice_uniform = uniforms(step, jumps.thinning_uniform(n));
  Lane* sum = step.row(jumps.return_row);
  Lane* weight = step.plan.market.is_signed ? step.row(step.plan.rows.weight) : nullptr;
  for (int i = 0; i < step.size(); ++i) {
    auto made = magnitude[i] < probability;
    if (!any(made)) continue;
    Lane size = mean + deviation * normal_from(size_uniform[i]);
    if (tilted) {
      // One uniform picks the law, and what is left of it decides whether the jump is kept.
      const Lane choice = abs(choice_uniform[i]);
      const auto second = choice > share;
      size = size + select(second, deviation * deviation, Lane(0));
      const Lane rest = select(second, (choice - share) / (Lane(1) - share), choice / share);
      const Lane growth = exp(size);
      const Lane ratio =
          (Lane(1) + tilt - tilt * growth) / (abs(Lane(1) + tilt) + abs(tilt) * growth);
      made = made && rest < abs(ratio);
      if (weight != nullptr)
        weight[i] = select(made && ratio < Lane(0), Lane(0) - weight[i], weight[i]);
    }
    sum[i] = sum[i] + select(made, size, Lane(0));
  }
}

/// Writes the sum of each jumping asset's log jumps in this step, which is exact in law.
template <class Tile>
LIFEHEDGE_SHARED void draw_jumps(const Step<Tile>& step, Uniforms& uniforms) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  typename Tile::Real factor = 1;
  for (const AssetJumps& jumps : plan.market.jumps)
    factor *= plan.numbers[jumps.in(step.index, false).weight()];
  if (plan.market.is_signed) fill(step, step.row(plan.rows.weight), Lane(factor));
  for (const AssetJumps& jumps : plan.market.jumps) {
    const JumpStep law = jumps.in(step.index, step.real_world);
    const Lane* uniform = uniforms(step, jumps.first_uniform);
    Lane* magnitude = step.row(plan.rows.temporary);
    Lane least(1);
    for (int i = 0; i < step.size(); ++i) {
      magnitude[i] = abs(uniform[i]);
      least = min(least, magnitude[i]);
    }
    const auto rarest = -largest(Lane(0) - least);
    clear_rows(step, jumps.return_row, 1);
    for (int n = 0; n < jumps.most && rarest < plan.numbers[law.more_than(n)]; ++n)
      propose_jump(step, jumps, law, n, uniforms);
  }
}

}  // namespace lifehedge::kernels
