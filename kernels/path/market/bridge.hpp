#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/sobol.hpp"
#include "kernels/path/core/step.hpp"

// A Brownian bridge that runs forwards. The grid is cut into intervals. Sobol points set the sum of
// each driver's normals over each interval, and each step is drawn given what remains of that sum.

namespace lifehedge::kernels {

/// Draws the drivers' sums for an interval that begins with this step. Call it before the step
/// draws any uniform of its own.
template <class Tile>
LIFEHEDGE_SHARED void open_bridge_interval(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane half(0.5 * sobol_paths);
  const Lane* stratum = step.row(plan.rows.temporary);
  const Lane* place = step.row(plan.rows.uniforms);
  if (step.index == 0) clear_rows(step, plan.rows.bridge, plan.shape.drivers);
  for (const BridgeTerm& term : plan.market.bridge_terms[plan.market.bridge[step.index].terms]) {
    step.tile.stratify(term.dimension, term.directions, plan.rows.temporary);
    step.tile.draw(stratum_step, term.dimension, plan.rows.uniforms);
    const Lane weight = step.number(term.weight);
    Lane* left = step.row(plan.rows.bridge + term.driver);
    for (int i = 0; i < step.size(); ++i) {
      // A uniform's absolute value is a two-sided tail probability, so both tails keep their
      // resolution.
      const Lane from_end = min(stratum[i], Lane(sobol_paths - 1) - stratum[i]);
      const Lane uniform = copy_sign((from_end + abs(place[i])) / half, stratum[i] - half);
      left[i] = left[i] + weight * normal_from(uniform);
    }
  }
}

/// Turns a driver's independent normal into one on the bridge.
template <class Tile>
LIFEHEDGE_SHARED void follow_bridge(const Step<Tile>& step, int driver) {
  using Lane = typename Tile::Lane;
  const Lane share = step.number(step.plan.market.bridge[step.index].share());
  const Lane deviation = step.number(step.plan.market.bridge[step.index].deviation());
  Lane* normal = step.row(step.plan.rows.normals + driver);
  Lane* left = step.row(step.plan.rows.bridge + driver);
  for (int i = 0; i < step.size(); ++i) {
    normal[i] = share * left[i] + deviation * normal[i];
    left[i] = left[i] - normal[i];
  }
}

}  // namespace lifehedge::kernels
