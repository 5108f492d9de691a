#pragma once

#include "kernels/path/functions.hpp"
#include "kernels/path/general_chain.hpp"
#include "kernels/path/program.hpp"
#include "kernels/path/step.hpp"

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
  for (int t = 0; t < plan.transitions.size; ++t) {
    if (plan.transitions[t].from != from) continue;
    ++exits;
    last = t;
  }
  if (exits == 1) {
    const Lane* hazard = step.row(plan.rows.hazards + last);
    Lane* leave = step.probability(from, plan.transitions[last].to);
    for (int i = 0; i < step.size(); ++i) {
      const Lane change = exp_minus_one(Lane(0) - hazard[i]);
      stay[i] = Lane(1) + change;
      leave[i] = Lane(0) - change;
    }
    return;
  }
  fill(step, share, Lane(0));
  for (int t = 0; t < plan.transitions.size; ++t) {
    if (plan.transitions[t].from != from) continue;
    const Lane* hazard = step.row(plan.rows.hazards + t);
    for (int i = 0; i < step.size(); ++i) share[i] = share[i] + hazard[i];
  }
  for (int i = 0; i < step.size(); ++i) {
    const Lane change = exp_minus_one(Lane(0) - share[i]);
    stay[i] = Lane(1) + change;
    share[i] = (Lane(0) - change) / (share[i] + Lane(1e-30));
  }
  for (int t = 0; t < plan.transitions.size; ++t) {
    if (plan.transitions[t].from != from) continue;
    const Lane* hazard = step.row(plan.rows.hazards + t);
    Lane* leave = step.probability(from, plan.transitions[t].to);
    for (int i = 0; i < step.size(); ++i) leave[i] = share[i] * hazard[i];
  }
}

/// An amount that moves with its intensity is paid more often at the end of the step where that is
/// higher. Without this, their product would be wrong at first order in the step.
template <class Tile>
LIFEHEDGE_SHARED void find_tilt(const Step<Tile>& step, const Form& form, int transition) {
  using Lane = typename Tile::Lane;
  const Span<RowRef> terms = step.plan.terms[form.terms];
  const Lane* hazard = step.row(step.plan.rows.hazards + transition);
  Lane* tilt = step.row(step.plan.rows.tilts + transition);
  for (int t = 0; t < terms.size; t += 2) {
    const int first = form.coefficients + step.index * (terms.size + 1) + 1 + t;
    const Lane weight = Lane(0.5) * (step.number(first) + step.number(first + 1));
    const Lane* start = step.row(terms[t]);
    const Lane* end = step.row(terms[t + 1]);
    for (int i = 0; i < step.size(); ++i) tilt[i] = tilt[i] + weight * (end[i] - start[i]);
  }
  for (int i = 0; i < step.size(); ++i)
    tilt[i] = tilt[i] / max(hazard[i], abs(tilt[i]) + Lane(1e-30));
}

template <class Tile>
LIFEHEDGE_SHARED void find_probabilities(const Step<Tile>& step, const Cohort& cohort) {
  const auto& plan = step.plan;
  if (plan.shape.has_tilts) clear_rows(step, plan.rows.tilts, plan.transitions.size);
  if (step.index >= cohort.random_steps) {
    const int entries = plan.shape.live_states * plan.shape.states;
    const int first = cohort.probabilities + (step.index - cohort.random_steps) * entries;
    for (int e = 0; e < entries; ++e) {
      fill(step, step.row(plan.rows.probabilities + e), step.number(first + e));
    }
    return;
  }
  for (int t = 0; t < plan.transitions.size; ++t) {
    integrate(step, plan.hazards[cohort.hazards + t], step.row(plan.rows.hazards + t));
    if (plan.shape.has_tilts) find_tilt(step, plan.hazards[cohort.hazards + t].form, t);
  }
  if (plan.shape.reenters) {
    general_chain(step);
  } else {
    for (int from = 0; from < plan.shape.live_states; ++from) competing_exits(step, from);
  }
}

}  // namespace lifehedge::kernels
