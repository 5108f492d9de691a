#pragma once

#include "kernels/path/core/binomial.hpp"
#include "kernels/path/core/step.hpp"

// Sampled lives. A state's lives are split over its moves by one binomial after another.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_lives(const Step<Tile>& step, const Contract& contract, int state) {
  const auto& plan = step.plan;
  clear_rows(step, contract.units_row(0), plan.shape.live_states);
  fill(step, step.row(contract.units_row(state)), step.number(contract.units()));
  for (const Holder& holder : plan.liability.holders[contract.holders]) {
    clear_rows(step, holder.row, plan.shape.live_states);
    fill(step, step.row(holder.row + state), step.number(holder.lives()));
  }
}

/// Writes the probability of each move for a life that has made none of its state's earlier moves.
template <class Tile>
LIFEHEDGE_SHARED void find_move_probabilities(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* left = step.row(plan.rows.temporary);
  LIFEHEDGE_PLAN_LOOP
  for (int m = plan.liability.moves.size - 1; m >= 0; --m) {
    const Move move = plan.liability.moves[m];
    const bool last =
        m + 1 == plan.liability.moves.size || plan.liability.moves[m + 1].from != move.from;
    const Lane* later = last ? step.probability(move.from, move.from) : left;
    const Lane* probability = step.probability(move.from, move.to);
    Lane* conditional = step.row(plan.rows.move_probabilities + m);
    if (m == 0 || plan.liability.moves[m - 1].from != move.from) {
      for (int i = 0; i < step.size(); ++i) conditional[i] = probability[i];
      continue;
    }
    for (int i = 0; i < step.size(); ++i) {
      left[i] = later[i] + probability[i];
      conditional[i] = probability[i] / (left[i] + Lane(1e-30));
    }
  }
}

/// Records for the filter that these lives start the step in a state. They count as staying there
/// until `see_move` says otherwise.
template <class Tile>
LIFEHEDGE_SHARED void see_lives(const Step<Tile>& step, int state,
                                const typename Tile::Lane* lives) {
  auto* seen = step.entry(step.plan.rows.observed_moves, state, state);
  for (int i = 0; i < step.size(); ++i) seen[i] = seen[i] + lives[i];
}

/// Records for the filter that some of those lives make a move.
template <class Tile>
LIFEHEDGE_SHARED void see_move(const Step<Tile>& step, Move move,
                               const typename Tile::Lane* lives) {
  auto* stayed = step.entry(step.plan.rows.observed_moves, move.from, move.from);
  auto* moved = step.entry(step.plan.rows.observed_moves, move.from, move.to);
  for (int i = 0; i < step.size(); ++i) {
    stayed[i] = stayed[i] - lives[i];
    moved[i] = moved[i] + lives[i];
  }
}

template <class Tile>
LIFEHEDGE_INLINE void sample_move(const Step<Tile>& step, const Holder& holder, int m,
                                  const typename Tile::Lane* uniform) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Move move = plan.liability.moves[m];
  const Lane units = step.number(holder.units());
  const Lane* conditional = step.row(plan.rows.move_probabilities + m);
  Lane* lives = step.row(holder.row + move.from);
  Lane* moved = step.row(plan.rows.moved + m);
  Lane* arrivals =
      move.to < plan.shape.live_states ? step.row(plan.rows.state_scratch + move.to) : nullptr;
  Lane* counts = plan.shape.hidden ? step.row(plan.rows.temporary) : nullptr;
  for (int i = 0; i < step.size(); ++i) {
    const Lane count = binomial(lives[i], conditional[i], uniform[i]);
    lives[i] = lives[i] - count;
    moved[i] = moved[i] + units * count;
    if (arrivals != nullptr) arrivals[i] = arrivals[i] + count;
    if (counts != nullptr) counts[i] = count;
  }
  if (counts != nullptr) see_move(step, move, counts);
}

/// Moves a contract's lives through the step, and writes the units that made each move.
template <class Tile>
LIFEHEDGE_SHARED void sample_moves(const Step<Tile>& step, const Contract& contract,
                                   Uniforms& uniforms) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  clear_rows(step, plan.rows.moved, plan.liability.moves.size);
  for (const Holder& holder : plan.liability.holders[contract.holders]) {
    if (plan.liability.reenters) clear_rows(step, plan.rows.state_scratch, live_states);
    for (int state = 0; plan.shape.hidden && state < live_states; ++state)
      see_lives(step, state, step.row(holder.row + state));
    LIFEHEDGE_PLAN_LOOP
    for (int m = 0; m < plan.liability.moves.size; ++m) {
      sample_move(step, holder, m, uniforms(step, holder.draw + m));
    }
    for (int state = 0; plan.liability.reenters && state < live_states; ++state) {
      const Lane* arrivals = step.row(plan.rows.state_scratch + state);
      Lane* lives = step.row(holder.row + state);
      for (int i = 0; i < step.size(); ++i) lives[i] = lives[i] + arrivals[i];
    }
  }
}

/// Brings the contract's units by state up to the end of the step.
template <class Tile>
LIFEHEDGE_SHARED void apply_moves(const Step<Tile>& step, const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  LIFEHEDGE_PLAN_LOOP
  for (int m = 0; m < plan.liability.moves.size; ++m) {
    const Move move = plan.liability.moves[m];
    const Lane* moved = step.row(plan.rows.moved + m);
    Lane* from = step.row(contract.units_row(move.from));
    for (int i = 0; i < step.size(); ++i) from[i] = from[i] - moved[i];
    if (move.to >= plan.shape.live_states) continue;
    Lane* to = step.row(contract.units_row(move.to));
    for (int i = 0; i < step.size(); ++i) to[i] = to[i] + moved[i];
  }
}

}  // namespace lifehedge::kernels
