#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/liability/probabilities.hpp"

// The likelihood of a cohort's moves in one step, as evidence of a hidden factor. The step's
// transition probabilities are worked out again at trial values of the factor. Its true value is
// never read.

namespace lifehedge::kernels {

/// Saves the hidden factor's true values if `hides` is set, and otherwise restores them.
template <class Tile>
LIFEHEDGE_SHARED void hide_truth(const Step<Tile>& step, bool hides) {
  const Filter& filter = step.plan.hedging.beliefs.filter;
  for (int side = 0; side < 2; ++side) {
    const int own = step.state_row(filter.row, side);
    copy_rows(step, hides ? own : filter.truth + side, hides ? filter.truth + side : own, 1);
  }
}

/// Adds the multinomial log likelihood of the observed moves. The log probability of staying may be
/// multiplied by a million lives, so it is computed from the probability of leaving, which is more
/// precise.
template <class Tile>
LIFEHEDGE_SHARED void add_likelihood(const Step<Tile>& step, typename Tile::Lane* sum) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* leave = step.row(plan.rows.temporary);
  for (int m = 0; m < plan.liability.moves.size; ++m) {
    const Move move = plan.liability.moves[m];
    const bool first = m == 0 || plan.liability.moves[m - 1].from != move.from;
    const Lane* moved = step.entry(plan.rows.observed_moves, move.from, move.to);
    const Lane* probability = step.probability(move.from, move.to);
    for (int i = 0; i < step.size(); ++i) {
      leave[i] = first ? probability[i] : leave[i] + probability[i];
      if (any(moved[i] > Lane(0)))
        sum[i] = sum[i] + moved[i] * log_of_positive(max(probability[i], Lane(1e-30)));
    }
    if (m + 1 < plan.liability.moves.size && plan.liability.moves[m + 1].from == move.from)
      continue;
    const Lane* stayed = step.entry(plan.rows.observed_moves, move.from, move.from);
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

/// Adds the score and the expected and observed information, in units of the distance from the
/// middle to a trial value. The block of rows `low` holds the probabilities at the lower trial
/// value.
template <class Tile>
LIFEHEDGE_SHARED void add_score(const Step<Tile>& step, int low) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* score = step.row(plan.hedging.beliefs.filter.score());
  Lane* expected = step.row(plan.hedging.beliefs.filter.expected_information());
  Lane* observed = step.row(plan.hedging.beliefs.filter.observed_information());
  Lane* lives = step.row(plan.rows.temporary);
  for (int from = 0; from < plan.shape.live_states; ++from) {
    fill(step, lives, Lane(0));
    for (int to = 0; to < plan.shape.states; ++to) {
      const Lane* seen = step.entry(plan.rows.observed_moves, from, to);
      for (int i = 0; i < step.size(); ++i) lives[i] = lives[i] + seen[i];
    }
    for (int to = 0; to < plan.shape.states; ++to) {
      const Lane* seen = step.entry(plan.rows.observed_moves, from, to);
      const Lane* lower = step.entry(low, from, to);
      const Lane* upper = step.probability(from, to);
      for (int i = 0; i < step.size(); ++i) {
        const Lane probability = Lane(0.5) * (upper[i] + lower[i]);
        const Lane slope = Lane(0.5) * (upper[i] - lower[i]) / (probability + Lane(1e-30));
        score[i] = score[i] + (seen[i] - lives[i] * probability) * slope;
        expected[i] = expected[i] + lives[i] * probability * slope * slope;
        observed[i] = observed[i] + seen[i] * slope * slope;
      }
    }
  }
}

/// Adds a cohort's evidence to the filter, and clears its observed moves. This overwrites the
/// step's transition probabilities.
template <class Tile>
LIFEHEDGE_SHARED void weigh_cohort(const Step<Tile>& actual, const Cohort& cohort) {
  using Lane = typename Tile::Lane;
  const auto& plan = actual.plan;
  const Filter& filter = plan.hedging.beliefs.filter;
  const Step<Tile> step{actual.tile, plan, actual.index, true, true};
  const int entries = plan.shape.matrix_rows();
  hide_truth(step, true);
  const int trials = cohort.random_steps > step.index ? filter.trials : 0;
  for (int trial = 0; trial < trials; ++trial) {
    Lane* value = step.state(filter.row, 0);
    if (filter.regime >= 0) {
      fill(step, value, step.number(plan.market.regimes[filter.regime].values + trial));
    } else {
      const Lane* middle = step.row(filter.middle());
      const Lane* reach = step.row(filter.reach());
      for (int i = 0; i < step.size(); ++i)
        value[i] = trial == 0 ? middle[i] - reach[i] : middle[i] + reach[i];
    }
    copy_rows(step, step.state_row(filter.row, 0), step.state_row(filter.row, 1), 1);
    find_probabilities(step, cohort);
    if (filter.regime >= 0) {
      add_likelihood(step, step.row(filter.log_likelihood(trial)));
    } else if (trial == 0) {
      copy_rows(step, plan.rows.probabilities, filter.lower_probabilities(), entries);
    } else {
      add_score(step, filter.lower_probabilities());
    }
  }
  hide_truth(step, false);
  clear_rows(step, plan.rows.observed_moves, entries);
}

}  // namespace lifehedge::kernels
