#pragma once

#include "kernels/path/step.hpp"

// The probabilities of a group's states, given the background so far.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_occupancy(const Step<Tile>& step, const Group& group) {
  clear_rows(step, group.occupancy_row, step.plan.shape.occupied_states());
  fill(step, step.row(group.occupancy_row + step.plan.cohorts[group.cohort].state),
       typename Tile::Lane(1));
}

/// Moves probability along the moves rather than multiplying by the chance of staying, which single
/// precision rounds coarsely when few leave.
template <class Tile>
LIFEHEDGE_SHARED void advance_occupancy(const Step<Tile>& step, const Group& group) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  copy_rows(step, group.occupancy_row, plan.rows.by_state, live_states);
  for (const Move& move : plan.moves) {
    const Lane* before = step.row(plan.rows.by_state + move.from);
    const Lane* probability = step.probability(move.from, move.to);
    Lane* from = step.row(group.occupancy_row + move.from);
    for (int i = 0; i < step.size(); ++i) from[i] = from[i] - before[i] * probability[i];
    if (move.to >= plan.shape.occupied_states()) continue;
    Lane* to = step.row(group.occupancy_row + move.to);
    for (int i = 0; i < step.size(); ++i) to[i] = to[i] + before[i] * probability[i];
  }
}

/// A path's weight under a signed measure multiplies all that its expected lives are paid.
template <class Tile>
LIFEHEDGE_SHARED void reweigh(const Step<Tile>& step, const Group& group) {
  const auto* weight = step.row(step.plan.rows.weight);
  for (int state = 0; state < step.plan.shape.occupied_states(); ++state) {
    auto* occupancy = step.row(group.occupancy_row + state);
    for (int i = 0; i < step.size(); ++i) occupancy[i] = occupancy[i] * weight[i];
  }
}

}  // namespace lifehedge::kernels
