#pragma once

#include "kernels/path/credibility.hpp"
#include "kernels/path/evidence.hpp"
#include "kernels/path/regimes.hpp"

// The filter of a hidden factor. A step opens it, weighs each cohort's evidence, and closes it.
//
// For regimes it is the linear form (6.22) of Ceci, Colaneri and Cretarola: half a step of the
// chain, the likelihood, and the other half. For a diffusion it carries a mean and a variance.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_belief(const Step<Tile>& step, int belief) {
  const auto& plan = step.plan;
  if (plan.filter.regime < 0) {
    for (int moment = 0; moment < Filter::chances; ++moment)
      fill(step, step.row(belief + moment),
           step.number(plan.factors[plan.filter.factor].initial + moment));
    return;
  }
  const Regime& regime = plan.regimes[plan.filter.regime];
  for (int r = 0; r < regime.count; ++r)
    fill(step, step.row(belief + Filter::chances + r),
         step.number(regime.values + regime.count + r));
}

/// Writes what a belief expects of the hidden features at the start of the step. A hinge is taken
/// at one deviation on each side of the mean.
template <class Tile>
LIFEHEDGE_SHARED void expect_features(const Step<Tile>& step, int belief) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  if (plan.filter.regime >= 0) {
    const Regime& regime = plan.regimes[plan.filter.regime];
    mix_rows(step, {belief + Filter::chances, regime.count}, regime.values, 1,
             step.row(belief + Filter::mean));
  }
  for (const Believed& feature : plan.believed) {
    const Lane mean = step.number(feature.numbers + 2 * step.index);
    const Lane inverse = step.number(feature.numbers + 2 * step.index + 1);
    const Lane* source = step.row(belief + feature.moment);
    Lane* out = step.row(belief + feature.offset);
    for (int i = 0; i < step.size(); ++i) out[i] = (source[i] - mean) * inverse;
    if (feature.knot < 0) continue;
    const Lane knot = step.number(feature.knot);
    const Lane* variance = step.row(belief + Filter::variance);
    for (int i = 0; i < step.size(); ++i) {
      const Lane spread = sqrt(variance[i]) * inverse;
      out[i] =
          Lane(0.5) * (max(out[i] - knot + spread, Lane(0)) + max(out[i] - knot - spread, Lane(0)));
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void switch_for_half_step(const Step<Tile>& step, int belief) {
  const Filter& filter = step.plan.filter;
  const Regime& regime = step.plan.regimes[filter.regime];
  const int matrix = regime.numbers + (2 * step.index + 1) * regime.count * regime.count;
  copy_rows(step, belief + Filter::chances, filter.scratch, regime.count);
  for (int to = 0; to < regime.count; ++to) {
    mix_rows(step, {filter.scratch, regime.count}, matrix + to, regime.count,
             step.row(belief + Filter::chances + to));
  }
}

/// Bayes' rule in logarithms. No chance falls below 1e-30, so none is lost to underflow for good.
template <class Tile>
LIFEHEDGE_SHARED void weigh_regimes(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const Filter& filter = step.plan.filter;
  Lane* most = step.row(filter.scratch);
  Lane* total = step.row(filter.scratch + 1);
  for (int r = 0; r < filter.probes; ++r) {
    const Lane* chance = step.row(filter.learning + Filter::chances + r);
    Lane* weight = step.row(filter.evidence + r);
    for (int i = 0; i < step.size(); ++i) {
      weight[i] = weight[i] + log_of_positive(max(chance[i], Lane(1e-30)));
      most[i] = r == 0 ? weight[i] : max(most[i], weight[i]);
    }
  }
  fill(step, total, Lane(0));
  for (int r = 0; r < filter.probes; ++r) {
    Lane* weight = step.row(filter.evidence + r);
    for (int i = 0; i < step.size(); ++i) {
      weight[i] = exp(max(weight[i] - most[i], Lane(-69)));
      total[i] = total[i] + weight[i];
    }
  }
  for (int r = 0; r < filter.probes; ++r) {
    const Lane* weight = step.row(filter.evidence + r);
    Lane* chance = step.row(filter.learning + Filter::chances + r);
    for (int i = 0; i < step.size(); ++i) chance[i] = weight[i] / total[i];
  }
}

/// Carries a diffusion's mean and variance to the end of the step, given the observed factors
/// there. Lives tell of its average over the step, so the scratch rows get that average's mean and
/// the probes' reach, and the `link` rows its deviation and its covariance with the end.
template <class Tile>
LIFEHEDGE_SHARED void predict_moments(const Step<Tile>& step, int belief) {
  using Lane = typename Tile::Lane;
  const Filter& filter = step.plan.filter;
  const Factor& factor = step.plan.factors[filter.factor];
  const bool positive = factor.process == Process::square_root;
  const Lane decay = step.number(factor.numbers + 2 * step.index);
  const Lane scale = step.number(factor.numbers + 2 * step.index + 1);
  Lane* mean = step.row(belief + Filter::mean);
  Lane* variance = step.row(belief + Filter::variance);
  Lane* middle = step.row(filter.scratch);
  Lane* reach = step.row(filter.scratch + 1);
  Lane* deviation = step.row(filter.link);
  Lane* covariance = step.row(filter.link + 1);
  copy_rows(step, belief + Filter::mean, step.state_row(filter.row, 0), 1);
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
  const Filter& filter = step.plan.filter;
  const bool positive = step.plan.factors[filter.factor].process == Process::square_root;
  const Lane* score = step.row(filter.evidence);
  const Lane* expected = step.row(filter.evidence + 1);
  const Lane* observed = step.row(filter.evidence + 2);
  const Lane* reach = step.row(filter.scratch + 1);
  const Lane* deviation = step.row(filter.link);
  const Lane* covariance = step.row(filter.link + 1);
  Lane* mean = step.row(filter.learning + Filter::mean);
  Lane* variance = step.row(filter.learning + Filter::variance);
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
  const Filter& filter = step.plan.filter;
  if (step.index == 0) {
    start_belief(step, filter.learning);
    start_belief(step, filter.blind);
    clear_rows(step, filter.seen, step.plan.shape.live_states * step.plan.shape.states);
  }
  clear_rows(step, filter.evidence, filter.probes + 1);
  hide_truth(step, true);
  // The learning belief is last, since its prediction stays in the scratch rows.
  for (int n = 0; n < 2; ++n) {
    const int belief = n == 0 ? filter.blind : filter.learning;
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
  const Filter& filter = step.plan.filter;
  if (filter.regime < 0) return weigh_moments(step);
  weigh_regimes(step);
  switch_for_half_step(step, filter.learning);
  switch_for_half_step(step, filter.blind);
}

}  // namespace lifehedge::kernels
