#pragma once

#include "kernels/path/binomial.hpp"
#include "kernels/path/evidence.hpp"
#include "kernels/path/step.hpp"

// Sampled lives. A state's lives are split over its moves by one binomial after another.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_lives(const Step<Tile>& step, const Contract& contract, int state) {
  const auto& plan = step.plan;
  clear_rows(step, contract.row + 1, plan.shape.live_states);
  fill(step, step.row(contract.row + 1 + state), step.number(contract.numbers));
  for (const Holder& holder : plan.holders[contract.holders]) {
    clear_rows(step, holder.row, plan.shape.live_states);
    fill(step, step.row(holder.row + state), step.number(holder.lives));
  }
}

/// Writes the probability of each move for a life that has made none of its state's earlier moves.
template <class Tile>
LIFEHEDGE_SHARED void find_odds(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* left = step.row(plan.rows.temporary);
  for (int m = plan.moves.size - 1; m >= 0; --m) {
    const Move move = plan.moves[m];
    const bool last = m + 1 == plan.moves.size || plan.moves[m + 1].from != move.from;
    const Lane* later = last ? step.probability(move.from, move.from) : left;
    const Lane* probability = step.probability(move.from, move.to);
    Lane* odds = step.row(plan.rows.odds + m);
    if (m == 0 || plan.moves[m - 1].from != move.from) {
      for (int i = 0; i < step.size(); ++i) odds[i] = probability[i];
      continue;
    }
    for (int i = 0; i < step.size(); ++i) {
      left[i] = later[i] + probability[i];
      odds[i] = probability[i] / (left[i] + Lane(1e-30));
    }
  }
}

template <class Tile>
LIFEHEDGE_INLINE void sample_move(const Step<Tile>& step, const Holder& holder, int m,
                                  const typename Tile::Lane* word) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Move move = plan.moves[m];
  const Lane units = step.number(holder.lives + 1);
  const Lane* odds = step.row(plan.rows.odds + m);
  Lane* lives = step.row(holder.row + move.from);
  Lane* moved = step.row(plan.rows.moved + m);
  Lane* arrivals =
      move.to < plan.shape.live_states ? step.row(plan.rows.by_state + move.to) : nullptr;
  Lane* counts = plan.shape.hidden ? step.row(plan.rows.temporary) : nullptr;
  for (int i = 0; i < step.size(); ++i) {
    const Lane count = binomial(lives[i], odds[i], word[i]);
    lives[i] = lives[i] - count;
    moved[i] = moved[i] + units * count;
    if (arrivals != nullptr) arrivals[i] = arrivals[i] + count;
    if (counts != nullptr) counts[i] = count;
  }
  if (counts != nullptr) see_move(step, move, counts);
}

/// Moves a contract's lives through the step, and writes the units that made each move.
template <class Tile>
LIFEHEDGE_SHARED void sample_moves(const Step<Tile>& step, const Contract& contract, Words& words) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  clear_rows(step, plan.rows.moved, plan.moves.size);
  for (const Holder& holder : plan.holders[contract.holders]) {
    if (plan.shape.reenters) clear_rows(step, plan.rows.by_state, live_states);
    for (int state = 0; plan.shape.hidden && state < live_states; ++state)
      see_lives(step, state, step.row(holder.row + state));
    for (int m = 0; m < plan.moves.size; ++m) {
      sample_move(step, holder, m, words(step, holder.draw + m));
    }
    for (int state = 0; plan.shape.reenters && state < live_states; ++state) {
      const Lane* arrivals = step.row(plan.rows.by_state + state);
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
  for (int m = 0; m < plan.moves.size; ++m) {
    const Move move = plan.moves[m];
    const Lane* moved = step.row(plan.rows.moved + m);
    Lane* from = step.row(contract.row + 1 + move.from);
    for (int i = 0; i < step.size(); ++i) from[i] = from[i] - moved[i];
    if (move.to >= plan.shape.live_states) continue;
    Lane* to = step.row(contract.row + 1 + move.to);
    for (int i = 0; i < step.size(); ++i) to[i] = to[i] + moved[i];
  }
}

}  // namespace lifehedge::kernels
