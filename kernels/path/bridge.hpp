#pragma once

#include "kernels/path/functions.hpp"
#include "kernels/path/sobol.hpp"
#include "kernels/path/step.hpp"

// A Brownian bridge that runs forwards. Sobol's points set the sum of each driver's normals over
// each of some pieces of the grid, and the steps within a piece are drawn given what is left of it.

namespace lifehedge::kernels {

/// Call this before the step draws any word of its own.
template <class Tile>
LIFEHEDGE_SHARED void open_piece(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Lane half(0.5 * sobol_paths);
  const Lane* stratum = step.row(plan.rows.temporary);
  const Lane* place = step.row(plan.rows.words);
  if (step.index == 0) clear_rows(step, plan.rows.bridge, plan.shape.drivers);
  for (const BridgeTerm& term : plan.bridge_terms[plan.bridge[step.index].terms]) {
    step.tile.stratify(term.dimension, term.directions, plan.rows.temporary);
    step.tile.draw(stratum_step, term.dimension, plan.rows.words);
    const Lane weight = step.number(term.weight);
    Lane* left = step.row(plan.rows.bridge + term.driver);
    for (int i = 0; i < step.size(); ++i) {
      // A word's size is the chance of a larger normal, so both ends keep their resolution.
      const Lane from_end = min(stratum[i], Lane(sobol_paths - 1) - stratum[i]);
      const Lane word = copy_sign((from_end + abs(place[i])) / half, stratum[i] - half);
      left[i] = left[i] + weight * normal_from(word);
    }
  }
}

/// Turns a driver's independent normal into one on the bridge.
template <class Tile>
LIFEHEDGE_SHARED void follow_bridge(const Step<Tile>& step, int driver) {
  using Lane = typename Tile::Lane;
  const Lane share = step.number(step.plan.bridge[step.index].numbers);
  const Lane deviation = step.number(step.plan.bridge[step.index].numbers + 1);
  Lane* normal = step.row(step.plan.rows.normals + driver);
  Lane* left = step.row(step.plan.rows.bridge + driver);
  for (int i = 0; i < step.size(); ++i) {
    normal[i] = share * left[i] + deviation * normal[i];
    left[i] = left[i] - normal[i];
  }
}

}  // namespace lifehedge::kernels
