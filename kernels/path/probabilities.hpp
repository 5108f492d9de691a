#pragma once

#include "kernels/path/functions.hpp"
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

template <class Tile>
LIFEHEDGE_SHARED void set_identity(const Step<Tile>& step, int first_row) {
  const Shape& shape = step.plan.shape;
  for (int from = 0; from < shape.live_states; ++from) {
    for (int to = 0; to < shape.states; ++to) {
      fill(step, step.entry(first_row, from, to), typename Tile::Lane(from == to ? 1.F : 0.F));
    }
  }
}

/// One stage of Horner's rule for the exponential: `out = I + weight Q in`.
template <class Tile>
LIFEHEDGE_SHARED void exponential_stage(const Step<Tile>& step, typename Tile::Lane weight, int in,
                                        int out) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  set_identity(step, out);
  for (int t = 0; t < plan.transitions.size; ++t) {
    const Move move = plan.transitions[t];
    const Lane* hazard = step.row(plan.rows.hazards + t);
    for (int to = 0; to < plan.shape.states; ++to) {
      // The row of an absorbing state is a unit vector, and is not stored.
      const Source<Lane> after{Lane(move.to == to ? 1.F : 0.F), move.to < plan.shape.live_states
                                                                    ? step.entry(in, move.to, to)
                                                                    : nullptr};
      const Lane* before = step.entry(in, move.from, to);
      Lane* sum = step.entry(out, move.from, to);
      for (int i = 0; i < step.size(); ++i) {
        sum[i] = sum[i] + weight * hazard[i] * (after[i] - before[i]);
      }
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void square_matrix(const Step<Tile>& step, int in, int out) {
  using Lane = typename Tile::Lane;
  const Shape& shape = step.plan.shape;
  for (int from = 0; from < shape.live_states; ++from) {
    for (int to = 0; to < shape.states; ++to) {
      Lane* sum = step.entry(out, from, to);
      const Source<Lane> absorbed{Lane(0),
                                  to < shape.live_states ? nullptr : step.entry(in, from, to)};
      for (int i = 0; i < step.size(); ++i) sum[i] = absorbed[i];
      for (int via = 0; via < shape.live_states; ++via) {
        const Lane* first = step.entry(in, from, via);
        const Lane* second = step.entry(in, via, to);
        for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + first[i] * second[i];
      }
    }
  }
}

/// Copies a matrix so that rounding leaves no entry negative and no row's sum off 1.
template <class Tile>
LIFEHEDGE_SHARED void normalise_matrix(const Step<Tile>& step, int in, int out) {
  using Lane = typename Tile::Lane;
  const Shape& shape = step.plan.shape;
  Lane* total = step.row(step.plan.rows.temporary);
  for (int from = 0; from < shape.live_states; ++from) {
    fill(step, total, Lane(0));
    for (int to = 0; to < shape.states; ++to) {
      const Lane* entry = step.entry(in, from, to);
      for (int i = 0; i < step.size(); ++i) total[i] = total[i] + max(entry[i], Lane(0));
    }
    for (int i = 0; i < step.size(); ++i) total[i] = Lane(1) / total[i];
    for (int to = 0; to < shape.states; ++to) {
      const Lane* entry = step.entry(in, from, to);
      Lane* result = step.entry(out, from, to);
      for (int i = 0; i < step.size(); ++i) result[i] = max(entry[i], Lane(0)) * total[i];
    }
  }
}

/// Any chain, by scaling and squaring, with the series taken to the lane's precision.
template <class Tile>
LIFEHEDGE_SHARED void general_chain(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  using Real = typename Tile::Real;
  const auto& plan = step.plan;
  Real norm = 0;
  for (int t = 0; t < plan.transitions.size; ++t) {
    const Lane* hazard = step.row(plan.rows.hazards + t);
    Lane most(0);
    for (int i = 0; i < step.size(); ++i) most = max(most, hazard[i]);
    norm += 2 * largest(most);
  }
  constexpr int most_squarings = 100;
  constexpr int most_terms = 20;
  int squarings = 0;
  Real scale = 1;
  for (; norm * scale > Real(0.5) && squarings < most_squarings; ++squarings) scale /= 2;
  const Real tolerance = is_single<Lane> ? Real(1e-8) : Real(1e-17);
  int terms = 0;
  for (Real omitted = norm * scale; omitted > tolerance && terms < most_terms;) {
    ++terms;
    omitted *= norm * scale / static_cast<Real>(terms + 1);
  }

  int in = plan.rows.probabilities;
  const int both = plan.rows.probabilities + plan.rows.matrix;
  set_identity(step, in);
  for (int n = terms; n > 0; --n, in = both - in) {
    exponential_stage(step, Lane(scale / static_cast<Real>(n)), in, both - in);
  }
  for (int n = 0; n < squarings; ++n) {
    square_matrix(step, in, both - in);
    normalise_matrix(step, both - in, in);
  }
  normalise_matrix(step, in, plan.rows.probabilities);
}

template <class Tile>
LIFEHEDGE_SHARED void find_probabilities(const Step<Tile>& step, const Cohort& cohort) {
  const auto& plan = step.plan;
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
  }
  if (plan.shape.reenters) {
    general_chain(step);
  } else {
    for (int from = 0; from < plan.shape.live_states; ++from) competing_exits(step, from);
  }
}

}  // namespace lifehedge::kernels
