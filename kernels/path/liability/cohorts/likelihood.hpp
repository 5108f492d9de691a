#pragma once

#include "kernels/path/hedging/evidence.hpp"
#include "kernels/path/liability/cohorts/probabilities.hpp"

// The likelihood of a cohort's moves in one step. The step's transition probabilities are worked
// out again at each trial value of the hidden factor.

namespace lifehedge::kernels {

/// Adds the multinomial log likelihood of the observed moves. The log probability of staying may be
/// multiplied by a million lives, so it is computed from the probability of leaving, which is more
/// precise.
template <class Tile>
LIFEHEDGE_SHARED void add_likelihood(const Step<Tile>& step, int regime) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* sum = step.row(plan.hedging.beliefs.filter.log_likelihood(regime));
  Lane* leave = step.row(plan.rows.temporary);
  for (int m = 0; m < plan.liability.moves.size; ++m) {
    const Move move = plan.liability.moves[m];
    const bool first = m == 0 || plan.liability.moves[m - 1].from != move.from;
    const Lane* probability = step.probability(move.from, move.to);
    add_log_likelihood(step, regime, step.entry(plan.rows.observed_moves, move.from, move.to),
                       probability);
    for (int i = 0; i < step.size(); ++i)
      leave[i] = first ? probability[i] : leave[i] + probability[i];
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

/// Adds the scores of the observed moves. The block of rows `lower` holds the probabilities at the
/// lower trial value, and the step's own probabilities are those at the upper one.
template <class Tile>
LIFEHEDGE_SHARED void add_scores(const Step<Tile>& step, int lower) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* lives = step.row(plan.rows.temporary);
  for (int from = 0; from < plan.shape.live_states; ++from) {
    fill(step, lives, Lane(0));
    for (int to = 0; to < plan.shape.states; ++to) {
      const Lane* seen = step.entry(plan.rows.observed_moves, from, to);
      for (int i = 0; i < step.size(); ++i) lives[i] = lives[i] + seen[i];
    }
    for (int to = 0; to < plan.shape.states; ++to)
      add_score(step, step.entry(plan.rows.observed_moves, from, to), lives,
                step.entry(lower, from, to), step.probability(from, to));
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
      for (int i = 0; i < step.size(); ++i) value[i] = trial_value(step, trial, i);
    }
    copy_rows(step, step.state_row(filter.row, 0), step.state_row(filter.row, 1), 1);
    find_probabilities(step, cohort);
    if (filter.regime >= 0) {
      add_likelihood(step, trial);
    } else if (trial == 0) {
      copy_rows(step, plan.rows.probabilities, filter.lower_probabilities(), entries);
    } else {
      add_scores(step, filter.lower_probabilities());
    }
  }
  hide_truth(step, false);
  clear_rows(step, plan.rows.observed_moves, entries);
}

}  // namespace lifehedge::kernels
