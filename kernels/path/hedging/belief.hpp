#pragma once

#include "kernels/path/hedging/credibility.hpp"
#include "kernels/path/hedging/evidence.hpp"
#include "kernels/path/market/regimes.hpp"

// The filter of a hidden factor. Each step predicts the factor, adds each pool's evidence, and
// then updates the belief.
//
// For regimes it is the linear form (6.22) of Ceci, Colaneri and Cretarola: half a step of the
// chain, the likelihood, and the other half. For a diffusion it carries a mean and a variance.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_belief(const Step<Tile>& step, BeliefRows belief) {
  const auto& plan = step.plan;
  if (plan.hedging.beliefs.filter.regime < 0) {
    const Factor& factor = plan.market.factors[plan.hedging.beliefs.filter.factor];
    fill(step, step.row(belief.mean()), step.number(factor.initial_mean()));
    fill(step, step.row(belief.variance()), step.number(factor.initial_variance()));
    return;
  }
  const Regime& regime = plan.market.regimes[plan.hedging.beliefs.filter.regime];
  for (int r = 0; r < regime.count; ++r)
    fill(step, step.row(belief.probability(r)), step.number(regime.probability_today(r)));
}

/// Writes what a belief expects of the hidden features at the start of the step. A hinge is taken
/// at one deviation on each side of the mean.
template <class Tile>
LIFEHEDGE_SHARED void expect_features(const Step<Tile>& step, BeliefRows belief) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  if (plan.hedging.beliefs.filter.regime >= 0) {
    const Regime& regime = plan.market.regimes[plan.hedging.beliefs.filter.regime];
    mix_rows(step, {belief.probability(0), regime.count}, regime.values, 1,
             step.row(belief.mean()));
  }
  for (const ExpectedFeature& feature : plan.hedging.beliefs.features) {
    const Lane mean = step.number(feature.coordinate.mean(step.index));
    const Lane inverse = step.number(feature.coordinate.inverse_deviation(step.index));
    const Lane* source = step.row(belief.first + feature.coordinate.source_row);
    Lane* out = step.row(belief.first + feature.coordinate.row);
    for (int i = 0; i < step.size(); ++i) out[i] = (source[i] - mean) * inverse;
    if (feature.knot < 0) continue;
    const Lane knot = step.number(feature.knot);
    const Lane* variance = step.row(belief.variance());
    for (int i = 0; i < step.size(); ++i) {
      const Lane spread = sqrt(variance[i]) * inverse;
      out[i] =
          Lane(0.5) * (max(out[i] - knot + spread, Lane(0)) + max(out[i] - knot - spread, Lane(0)));
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void switch_for_half_step(const Step<Tile>& step, BeliefRows belief) {
  const Filter& filter = step.plan.hedging.beliefs.filter;
  const Regime& regime = step.plan.market.regimes[filter.regime];
  const int matrix = regime.half_step(step.index);
  copy_rows(step, belief.probability(0), filter.scratch, regime.count);
  for (int to = 0; to < regime.count; ++to) {
    mix_rows(step, {filter.scratch, regime.count}, matrix + to, regime.count,
             step.row(belief.probability(to)));
  }
}

/// Updates the regimes' probabilities by Bayes' rule, in logarithms. None falls below 1e-30, so
/// underflow cannot rule a regime out for good.
template <class Tile>
LIFEHEDGE_SHARED void weigh_regimes(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const Filter& filter = step.plan.hedging.beliefs.filter;
  Lane* most = step.row(step.plan.rows.temporary);
  Lane* total = step.row(step.plan.rows.second_temporary());
  for (int r = 0; r < filter.trials; ++r) {
    const Lane* probability = step.row(filter.learning.probability(r));
    Lane* weight = step.row(filter.log_likelihood(r));
    for (int i = 0; i < step.size(); ++i) {
      weight[i] = weight[i] + log_of_positive(max(probability[i], Lane(1e-30)));
      most[i] = r == 0 ? weight[i] : max(most[i], weight[i]);
    }
  }
  fill(step, total, Lane(0));
  for (int r = 0; r < filter.trials; ++r) {
    Lane* weight = step.row(filter.log_likelihood(r));
    for (int i = 0; i < step.size(); ++i) {
      weight[i] = exp(max(weight[i] - most[i], Lane(-69)));
      total[i] = total[i] + weight[i];
    }
  }
  for (int r = 0; r < filter.trials; ++r) {
    const Lane* weight = step.row(filter.log_likelihood(r));
    Lane* probability = step.row(filter.learning.probability(r));
    for (int i = 0; i < step.size(); ++i) probability[i] = weight[i] / total[i];
  }
}

/// Predicts a diffusion's mean and variance at the end of the step, given the observed factors
/// there. The lives are evidence of its average over the step, so this also writes that average's
/// mean, deviation and covariance with the end, and the spread of the two trial values.
template <class Tile>
LIFEHEDGE_SHARED void predict_moments(const Step<Tile>& step, BeliefRows belief) {
  using Lane = typename Tile::Lane;
  const Filter& filter = step.plan.hedging.beliefs.filter;
  const Factor& factor = step.plan.market.factors[filter.factor];
  const bool positive = factor.process == Process::square_root;
  const Lane decay = step.number(factor.decay(step.index));
  const Lane scale = step.number(factor.variance_scale(step.index));
  Lane* mean = step.row(belief.mean());
  Lane* variance = step.row(belief.variance());
  Lane* middle = step.row(filter.middle());
  Lane* reach = step.row(filter.reach());
  Lane* deviation = step.row(filter.average_deviation());
  Lane* covariance = step.row(filter.covariance());
  copy_rows(step, belief.mean(), step.state_row(filter.row, 0), 1);
  evaluate(step, factor.mean, middle);
  for (int i = 0; i < step.size(); ++i) {
    const Lane next = positive ? max(middle[i], Lane(0)) : middle[i];
    const Lane carried = decay * variance[i];
    const Lane grown = decay * carried + (positive ? scale * (decay * mean[i] + next) : scale);
    middle[i] = Lane(0.5) * (mean[i] + next);
    deviation[i] = Lane(0.5) * sqrt(variance[i] + carried + carried + grown);
    reach[i] = positive ? min(deviation[i], middle[i]) : deviation[i];
    covariance[i] = Lane(0.5) * (carried + grown);
    mean[i] = next;
    variance[i] = grown;
  }
}

template <class Tile>
LIFEHEDGE_SHARED void weigh_moments(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const Filter& filter = step.plan.hedging.beliefs.filter;
  const bool positive = step.plan.market.factors[filter.factor].process == Process::square_root;
  const Lane* score = step.row(filter.score());
  const Lane* expected = step.row(filter.expected_information());
  const Lane* observed = step.row(filter.observed_information());
  const Lane* reach = step.row(filter.reach());
  const Lane* deviation = step.row(filter.average_deviation());
  const Lane* covariance = step.row(filter.covariance());
  Lane* mean = step.row(filter.learning.mean());
  Lane* variance = step.row(filter.learning.variance());
  for (int i = 0; i < step.size(); ++i) {
    const Lane units = deviation[i] / (reach[i] + Lane(1e-15));
    const Lane slope = covariance[i] / (deviation[i] + Lane(1e-30));
    const Credible<Lane> average = credible(units * score[i], units * (units * expected[i]),
                                            units * (units * observed[i]), positive);
    mean[i] = mean[i] + slope * average.mean;
    if (positive) mean[i] = max(mean[i], Lane(0));
    variance[i] = max(variance[i] - slope * slope, Lane(0)) + slope * slope * average.variance;
  }
}

template <class Tile>
LIFEHEDGE_SHARED void open_filter(const Step<Tile>& step) {
  const Filter& filter = step.plan.hedging.beliefs.filter;
  if (step.index == 0) {
    start_belief(step, filter.learning);
    start_belief(step, filter.blind);
  }
  clear_rows(step, filter.evidence, filter.trials + 1);
  hide_truth(step, true);
  // The learning belief is last, since its prediction stays in the scratch rows.
  for (int n = 0; n < 2; ++n) {
    const BeliefRows belief = n == 0 ? filter.blind : filter.learning;
    expect_features(step, belief);
    if (filter.regime >= 0) {
      switch_for_half_step(step, belief);
    } else {
      predict_moments(step, belief);
    }
  }
  hide_truth(step, false);
}

template <class Tile>
LIFEHEDGE_SHARED void close_filter(const Step<Tile>& step) {
  const Filter& filter = step.plan.hedging.beliefs.filter;
  if (filter.regime < 0) return weigh_moments(step);
  weigh_regimes(step);
  switch_for_half_step(step, filter.learning);
  switch_for_half_step(step, filter.blind);
}

}  // namespace lifehedge::kernels
