#pragma once

#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

// The exponential of any chain's integrated intensity matrix A. Matrices are blocks of rows, laid
// out as live states by states; the rows of absorbing states are known, and not stored.

/// Writes A, and returns a bound on its norm over all the tile's paths.
template <class Tile>
LIFEHEDGE_SHARED typename Tile::Real write_generator(const Step<Tile>& step, int out) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  clear_rows(step, out, plan.shape.matrix_rows());
  Lane most(0);
  for (const Move& move : plan.liability.transitions) {
    const Lane* hazard = step.row(plan.rows.hazards + move.transition);
    Lane* leave = step.entry(out, move.from, move.to);
    Lane* stay = step.entry(out, move.from, move.from);
    for (int i = 0; i < step.size(); ++i) {
      leave[i] = hazard[i];
      stay[i] = stay[i] - hazard[i];
      most = max(most, abs(stay[i]));
    }
  }
  return 2 * largest(most);
}

/// Writes the first `columns` columns of `diagonal I + weight left right`. The product runs over
/// the live states, two in each loop over the lanes.
template <class Tile>
LIFEHEDGE_SHARED void multiply_live(const Step<Tile>& step, typename Tile::Real diagonal,
                                    typename Tile::Real weight, int left, int right, int columns,
                                    int out) {
  using Lane = typename Tile::Lane;
  const int live_states = step.plan.shape.live_states;
  LIFEHEDGE_PLAN_LOOP
  for (int from = 0; from < live_states; ++from) {
    LIFEHEDGE_PLAN_LOOP
    for (int to = 0; to < columns; ++to) {
      Lane* sum = step.entry(out, from, to);
      const Lane constant(from == to ? diagonal : 0);
      LIFEHEDGE_PLAN_LOOP
      for (int via = 0; via < live_states; via += 2) {
        const int other = via + 1 < live_states ? via + 1 : via;
        const Lane first(weight);
        const Lane second(other != via ? weight : 0);
        const Lane* a = step.entry(left, from, via);
        const Lane* b = step.entry(right, via, to);
        const Lane* c = step.entry(left, from, other);
        const Lane* d = step.entry(right, other, to);
        for (int i = 0; i < step.size(); ++i)
          sum[i] = (via == 0 ? constant : sum[i]) + first * a[i] * b[i] + second * c[i] * d[i];
      }
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void square_matrix(const Step<Tile>& step, int in, int out) {
  using Lane = typename Tile::Lane;
  const Shape& shape = step.plan.shape;
  multiply_live(step, 0, 1, in, in, shape.states, out);
  for (int from = 0; from < shape.live_states; ++from) {
    for (int to = shape.live_states; to < shape.states; ++to) {
      const Lane* absorbed = step.entry(in, from, to);
      Lane* sum = step.entry(out, from, to);
      for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + absorbed[i];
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

/// Writes `exp(A)` by scaling and squaring. `exp(A) = I + (I + A / 2 + A^2 / 6 + ...) A`, and the
/// series needs only the live states' block. It is taken to the lane's precision. With a norm of at
/// most 1/2, each entry's first term outweighs the rest, so none is negative.
template <class Tile>
LIFEHEDGE_SHARED void general_chain(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  using Real = typename Tile::Real;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  const int generator = plan.rows.matrix + live_states * plan.shape.states;
  const Real norm = write_generator(step, generator);
  constexpr int most_squarings = 100;
  constexpr int most_terms = 20;
  int squarings = 0;
  Real scale = 1;
  for (; norm * scale > Real(0.5) && squarings < most_squarings; ++squarings) scale /= 2;
  const Real tolerance = is_single<Lane> ? Real(1e-8) : Real(1e-17);
  int terms = 2;
  for (Real omitted = norm * scale * norm * scale * norm * scale / 6;
       omitted > tolerance && terms < most_terms;) {
    ++terms;
    omitted *= norm * scale / static_cast<Real>(terms + 1);
  }

  // Horner's rule alternates between two blocks of rows, and ends in the scratch block.
  const int both = plan.rows.probabilities + plan.rows.matrix;
  int in = terms % 2 == 0 ? plan.rows.matrix : plan.rows.probabilities;
  const Lane innermost(scale / static_cast<Real>(terms));
  for (int from = 0; from < live_states; ++from) {
    for (int to = 0; to < live_states; ++to) {
      const Lane identity(from == to ? 1.F : 0.F);
      const Lane* rate = step.entry(generator, from, to);
      Lane* sum = step.entry(in, from, to);
      for (int i = 0; i < step.size(); ++i) sum[i] = identity + innermost * rate[i];
    }
  }
  for (int n = terms - 1; n > 1; --n, in = both - in)
    multiply_live(step, 1, scale / static_cast<Real>(n), generator, in, live_states, both - in);
  multiply_live(step, 1, scale, in, generator, plan.shape.states, plan.rows.probabilities);
  for (int n = 0; n < squarings; ++n) {
    square_matrix(step, plan.rows.probabilities, plan.rows.matrix);
    normalise_matrix(step, plan.rows.matrix, plan.rows.probabilities);
  }
}

}  // namespace lifehedge::kernels
