#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/step.hpp"

// The moves of the sampled lives, as evidence of a hidden factor. A liability works out how likely
// they are at trial values of the factor. The true value is never read.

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

/// Returns the lower (0) or the upper (1) trial value of a hidden diffusion.
template <class Tile>
LIFEHEDGE_INLINE typename Tile::Lane trial_value(const Step<Tile>& step, int trial, int lane) {
  const Filter& filter = step.plan.hedging.beliefs.filter;
  const auto middle = step.row(filter.middle())[lane];
  const auto reach = step.row(filter.reach())[lane];
  return trial == 0 ? middle - reach : middle + reach;
}

/// For a regime: adds the count of some move, times the log of its probability or expected count.
template <class Tile>
LIFEHEDGE_SHARED void add_log_likelihood(const Step<Tile>& step, int regime,
                                         const typename Tile::Lane* seen,
                                         const typename Tile::Lane* probability) {
  using Lane = typename Tile::Lane;
  Lane* sum = step.row(step.plan.hedging.beliefs.filter.log_likelihood(regime));
  for (int i = 0; i < step.size(); ++i) {
    if (any(seen[i] > Lane(0)))
      sum[i] = sum[i] + seen[i] * log_of_positive(max(probability[i], Lane(1e-30)));
  }
}

/// For a diffusion: adds the score of some move's count, and its expected and observed information.
/// The expected count is `lives` times `lower` or `upper` at the two trial values. The unit is the
/// distance from the middle to a trial value.
template <class Tile>
LIFEHEDGE_SHARED void add_score(const Step<Tile>& step, const typename Tile::Lane* seen,
                                const typename Tile::Lane* lives, const typename Tile::Lane* lower,
                                const typename Tile::Lane* upper) {
  using Lane = typename Tile::Lane;
  const Filter& filter = step.plan.hedging.beliefs.filter;
  Lane* score = step.row(filter.score());
  Lane* expected = step.row(filter.expected_information());
  Lane* observed = step.row(filter.observed_information());
  for (int i = 0; i < step.size(); ++i) {
    const Lane probability = Lane(0.5) * (upper[i] + lower[i]);
    const Lane slope = Lane(0.5) * (upper[i] - lower[i]) / (probability + Lane(1e-30));
    score[i] = score[i] + (seen[i] - lives[i] * probability) * slope;
    expected[i] = expected[i] + lives[i] * probability * slope * slope;
    observed[i] = observed[i] + seen[i] * slope * slope;
  }
}

}  // namespace lifehedge::kernels
