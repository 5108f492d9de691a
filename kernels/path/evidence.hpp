#pragma once

#include "kernels/path/functions.hpp"
#include "kernels/path/probabilities.hpp"

// What a cohort's moves in one step say about a hidden factor. Its step probabilities are worked
// out again for some values that the factor might have, and the true one is never read.

namespace lifehedge::kernels {

/// Puts the hidden factor's true values aside, or else back.
template <class Tile>
LIFEHEDGE_SHARED void hide_truth(const Step<Tile>& step, bool hides) {
  const Filter& filter = step.plan.filter;
  for (int side = 0; side < 2; ++side) {
    const int own = step.state_row(filter.row, side);
    copy_rows(step, hides ? own : filter.truth + side, hides ? filter.truth + side : own, 1);
  }
}

/// Counts some lives that start the step in a state as staying there.
template <class Tile>
LIFEHEDGE_SHARED void see_lives(const Step<Tile>& step, int state,
                                const typename Tile::Lane* lives) {
  auto* seen = step.entry(step.plan.filter.seen, state, state);
  for (int i = 0; i < step.size(); ++i) seen[i] = seen[i] + lives[i];
}

/// Counts some of them as moving instead.
template <class Tile>
LIFEHEDGE_SHARED void see_move(const Step<Tile>& step, Move move,
                               const typename Tile::Lane* lives) {
  auto* stayed = step.entry(step.plan.filter.seen, move.from, move.from);
  auto* moved = step.entry(step.plan.filter.seen, move.from, move.to);
  for (int i = 0; i < step.size(); ++i) {
    stayed[i] = stayed[i] - lives[i];
    moved[i] = moved[i] + lives[i];
  }
}

/// Adds the multinomial log likelihood of what was seen. A million lives that stay multiply the
/// logarithm of their chance, so that is taken from the chance of leaving, which is more precise.
template <class Tile>
LIFEHEDGE_SHARED void add_likelihood(const Step<Tile>& step, typename Tile::Lane* sum) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* leave = step.row(plan.rows.temporary);
  for (int m = 0; m < plan.moves.size; ++m) {
    const Move move = plan.moves[m];
    const bool first = m == 0 || plan.moves[m - 1].from != move.from;
    const Lane* moved = step.entry(plan.filter.seen, move.from, move.to);
    const Lane* probability = step.probability(move.from, move.to);
    for (int i = 0; i < step.size(); ++i) {
      leave[i] = first ? probability[i] : leave[i] + probability[i];
      if (any(moved[i] > Lane(0)))
        sum[i] = sum[i] + moved[i] * log_of_positive(max(probability[i], Lane(1e-30)));
    }
    if (m + 1 < plan.moves.size && plan.moves[m + 1].from == move.from) continue;
    const Lane* stayed = step.entry(plan.filter.seen, move.from, move.from);
    const Lane* stay = step.probability(move.from, move.from);
    for (int i = 0; i < step.size(); ++i) {
      Lane log_stay = log_one_minus(leave[i]);
      const auto most_leave = leave[i] > Lane(0.5);
      if (any(most_leave))
        log_stay = select(most_leave, log_of_positive(max(stay[i], Lane(1e-30))), log_stay);
      sum[i] = sum[i] + stayed[i] * log_stay;
    }
  }
}

/// Adds the score and the expected and observed informations, for each unit of the distance from
/// the middle to a probe. The probabilities at the lower probe are in the block of rows `low`.
template <class Tile>
LIFEHEDGE_SHARED void add_score(const Step<Tile>& step, int low) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* score = step.row(plan.filter.evidence);
  Lane* expected = step.row(plan.filter.evidence + 1);
  Lane* observed = step.row(plan.filter.evidence + 2);
  Lane* lives = step.row(plan.rows.temporary);
  for (int from = 0; from < plan.shape.live_states; ++from) {
    fill(step, lives, Lane(0));
    for (int to = 0; to < plan.shape.states; ++to) {
      const Lane* seen = step.entry(plan.filter.seen, from, to);
      for (int i = 0; i < step.size(); ++i) lives[i] = lives[i] + seen[i];
    }
    for (int to = 0; to < plan.shape.states; ++to) {
      const Lane* seen = step.entry(plan.filter.seen, from, to);
      const Lane* lower = step.entry(low, from, to);
      const Lane* upper = step.probability(from, to);
      for (int i = 0; i < step.size(); ++i) {
        const Lane chance = Lane(0.5) * (upper[i] + lower[i]);
        const Lane slope = Lane(0.5) * (upper[i] - lower[i]) / (chance + Lane(1e-30));
        score[i] = score[i] + (seen[i] - lives[i] * chance) * slope;
        expected[i] = expected[i] + lives[i] * chance * slope * slope;
        observed[i] = observed[i] + seen[i] * slope * slope;
      }
    }
  }
}

/// Adds a cohort's evidence, and clears what was seen of it. The probabilities are left spoilt.
/// For a diffusion, the first two scratch rows hold the middle and the reach of the probes.
template <class Tile>
LIFEHEDGE_SHARED void weigh_cohort(const Step<Tile>& actual, const Cohort& cohort) {
  using Lane = typename Tile::Lane;
  const auto& plan = actual.plan;
  const Filter& filter = plan.filter;
  const Step<Tile> step{actual.tile, plan, actual.index, true, true};
  const int entries = plan.shape.live_states * plan.shape.states;
  hide_truth(step, true);
  const int probes = cohort.random_steps > step.index ? filter.probes : 0;
  for (int probe = 0; probe < probes; ++probe) {
    Lane* value = step.state(filter.row, 0);
    if (filter.regime >= 0) {
      fill(step, value, step.number(plan.regimes[filter.regime].values + probe));
    } else {
      const Lane* middle = step.row(filter.scratch);
      const Lane* reach = step.row(filter.scratch + 1);
      for (int i = 0; i < step.size(); ++i)
        value[i] = probe == 0 ? middle[i] - reach[i] : middle[i] + reach[i];
    }
    copy_rows(step, step.state_row(filter.row, 0), step.state_row(filter.row, 1), 1);
    find_probabilities(step, cohort);
    if (filter.regime >= 0) {
      add_likelihood(step, step.row(filter.evidence + probe));
    } else if (probe == 0) {
      copy_rows(step, plan.rows.probabilities, filter.scratch + 2, entries);
    } else {
      add_score(step, filter.scratch + 2);
    }
  }
  hide_truth(step, false);
  clear_rows(step, filter.seen, entries);
}

}  // namespace lifehedge::kernels
