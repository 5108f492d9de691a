#pragma once

#include "kernels/path/core/step.hpp"

// The probabilities of a subpool's states, given the risk factors so far.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_occupancy(const Step<Tile>& step, const Subpool& subpool) {
  clear_rows(step, subpool.occupancy_row, step.plan.shape.occupied_states());
  fill(step, step.row(subpool.occupancy_row + step.plan.liability.cohorts[subpool.cohort].state),
       typename Tile::Lane(1));
}

/// Moves probability along the moves rather than multiplying by the probability of staying, which
/// single precision rounds coarsely when few leave.
template <class Tile>
LIFEHEDGE_SHARED void advance_occupancy(const Step<Tile>& step, const Subpool& subpool) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  copy_rows(step, subpool.occupancy_row, plan.rows.state_scratch, live_states);
  LIFEHEDGE_PLAN_LOOP
  for (const Move& move : plan.liability.moves) {
    const Lane* before = step.row(plan.rows.state_scratch + move.from);
    const Lane* probability = step.probability(move.from, move.to);
    Lane* from = step.row(subpool.occupancy_row + move.from);
    for (int i = 0; i < step.size(); ++i) from[i] = from[i] - before[i] * probability[i];
    if (move.to >= plan.shape.occupied_states()) continue;
    Lane* to = step.row(subpool.occupancy_row + move.to);
    for (int i = 0; i < step.size(); ++i) to[i] = to[i] + before[i] * probability[i];
  }
}

/// Multiplies the state probabilities by the step's weight under a signed measure, so that the
/// weight applies to all later expected payments.
template <class Tile>
LIFEHEDGE_SHARED void reweigh(const Step<Tile>& step, const Subpool& subpool) {
  const auto* weight = step.row(step.plan.rows.weight);
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < step.plan.shape.occupied_states(); ++state) {
    auto* occupancy = step.row(subpool.occupancy_row + state);
    for (int i = 0; i < step.size(); ++i) occupancy[i] = occupancy[i] * weight[i];
  }
}

}  // namespace lifehedge::kernels
