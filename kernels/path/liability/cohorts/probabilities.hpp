#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/program.hpp"
#include "kernels/path/core/step.hpp"
#include "kernels/path/liability/cohorts/general_chain.hpp"

// A step's transition probabilities are the exponential of the integrated intensity matrix, which
// solves Kolmogorov's equations to second order. Only the diagonal and the plan's moves are
// written.

namespace lifehedge::kernels {

/// Where every transition ends in an absorbing state, the exits share `1 - exp(-total hazard)`.
template <class Tile>
LIFEHEDGE_SHARED void competing_exits(const Step<Tile>& step, int from) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* stay = step.probability(from, from);
  Lane* share = step.row(plan.rows.temporary);
  int exits = 0;
  int last = 0;
  LIFEHEDGE_PLAN_LOOP
  for (int t = 0; t < plan.liability.transitions.size; ++t) {
    if (plan.liability.transitions[t].from != from) continue;
    ++exits;
    last = t;
  }
  if (exits == 1) {
    const Lane* hazard = step.row(plan.rows.hazards + last);
    Lane* leave = step.probability(from, plan.liability.transitions[last].to);
    for (int i = 0; i < step.size(); ++i) {
      const Lane change = exp_minus_one(Lane(0) - hazard[i]);
      stay[i] = Lane(1) + change;
      leave[i] = Lane(0) - change;
    }
    return;
  }
  fill(step, share, Lane(0));
  LIFEHEDGE_PLAN_LOOP
  for (int t = 0; t < plan.liability.transitions.size; ++t) {
    if (plan.liability.transitions[t].from != from) continue;
    const Lane* hazard = step.row(plan.rows.hazards + t);
    for (int i = 0; i < step.size(); ++i) share[i] = share[i] + hazard[i];
  }
  for (int i = 0; i < step.size(); ++i) {
    const Lane change = exp_minus_one(Lane(0) - share[i]);
    stay[i] = Lane(1) + change;
    share[i] = (Lane(0) - change) / (share[i] + Lane(1e-30));
  }
  LIFEHEDGE_PLAN_LOOP
  for (int t = 0; t < plan.liability.transitions.size; ++t) {
    if (plan.liability.transitions[t].from != from) continue;
    const Lane* hazard = step.row(plan.rows.hazards + t);
    Lane* leave = step.probability(from, plan.liability.transitions[t].to);
    for (int i = 0; i < step.size(); ++i) leave[i] = share[i] * hazard[i];
  }
}

/// Writes an intensity's slope over the step. An amount that moves with the intensity is paid more
/// often at whichever end of the step has the higher intensity. Without the slope, their product
/// would be wrong at first order in the step.
template <class Tile>
LIFEHEDGE_SHARED void find_intensity_slope(const Step<Tile>& step, const LinearForm& form,
                                           int transition) {
  using Lane = typename Tile::Lane;
  const Span<RowRef> terms = step.plan.terms[form.terms];
  const Lane* hazard = step.row(step.plan.rows.hazards + transition);
  Lane* slope = step.row(step.plan.rows.intensity_slopes + transition);
  LIFEHEDGE_PLAN_LOOP
  for (int t = 0; t < terms.size; t += 2) {
    const Lane weight = Lane(0.5) * (step.number(form.weight(step.index, t)) +
                                     step.number(form.weight(step.index, t + 1)));
    const Lane* start = step.row(terms[t]);
    const Lane* end = step.row(terms[t + 1]);
    for (int i = 0; i < step.size(); ++i) slope[i] = slope[i] + weight * (end[i] - start[i]);
  }
  for (int i = 0; i < step.size(); ++i)
    slope[i] = slope[i] / max(hazard[i], abs(slope[i]) + Lane(1e-30));
}

template <class Tile>
LIFEHEDGE_SHARED void find_probabilities(const Step<Tile>& step, const Cohort& cohort) {
  const auto& plan = step.plan;
  if (plan.liability.has_intensity_slopes)
    clear_rows(step, plan.rows.intensity_slopes, plan.liability.transitions.size);
  if (step.index >= cohort.random_steps) {
    const int entries = plan.shape.matrix_rows();
    const int first = cohort.probabilities + (step.index - cohort.random_steps) * entries;
    for (int e = 0; e < entries; ++e) {
      fill(step, step.row(plan.rows.probabilities + e), step.number(first + e));
    }
    return;
  }
  LIFEHEDGE_PLAN_LOOP
  for (int t = 0; t < plan.liability.transitions.size; ++t) {
    integrate(step, plan.liability.hazards[cohort.hazards + t], step.row(plan.rows.hazards + t));
    if (plan.liability.has_intensity_slopes)
      find_intensity_slope(step, plan.liability.hazards[cohort.hazards + t].form, t);
  }
  if (plan.liability.reenters) {
    general_chain(step);
  } else {
    for (int from = 0; from < plan.shape.live_states; ++from) competing_exits(step, from);
  }
}

}  // namespace lifehedge::kernels
