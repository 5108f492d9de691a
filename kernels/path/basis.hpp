#pragma once

#include "kernels/path/program.hpp"
#include "kernels/path/step.hpp"

// The features from which regressors are multiplied together: coordinates and hinges, which all
// pools share, and each pool's guides.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void standardise(const Step<Tile>& step, int side) {
  using Lane = typename Tile::Lane;
  const int date = step.index + side;
  for (const Coordinate& coordinate : step.plan.coordinates) {
    const Lane mean = step.number(coordinate.numbers + 2 * date);
    const Lane inverse = step.number(coordinate.numbers + 2 * date + 1);
    const Lane* source = step.state(coordinate.source_row, side);
    Lane* out = step.state(coordinate.row, side);
    for (int i = 0; i < step.size(); ++i) out[i] = (source[i] - mean) * inverse;
  }
  for (const Hinge& hinge : step.plan.hinges) {
    const Lane knot = step.number(hinge.knot);
    const Lane* source = step.state(hinge.source_row, side);
    Lane* out = step.state(hinge.row, side);
    for (int i = 0; i < step.size(); ++i) out[i] = max(source[i] - knot, Lane(0));
  }
}

/// The log growth of a guide's asset or basket. For a basket, also writes each asset's share.
template <class Tile>
LIFEHEDGE_SHARED const typename Tile::Lane* guide_position(const Step<Tile>& step,
                                                           const Guide& guide, int side,
                                                           int share_row) {
  using Lane = typename Tile::Lane;
  const Span<RowRef> assets = step.plan.terms[guide.assets];
  if (assets.size == 1) return step.state(assets[0].row, side);
  Lane* basket = step.row(step.plan.rows.temporary);
  fill(step, basket, Lane(1e-30));
  for (int a = 0; a < assets.size; ++a) {
    const Lane weight = step.number(guide.weights + a);
    const Lane* growth = step.state(assets[a].row, side);
    Lane* share = step.row(share_row + a);
    for (int i = 0; i < step.size(); ++i) {
      share[i] = weight * growth[i];
      basket[i] = basket[i] + share[i];
    }
  }
  for (int a = 0; a < assets.size; ++a) {
    Lane* share = step.row(share_row + a);
    for (int i = 0; i < step.size(); ++i) share[i] = share[i] / basket[i];
  }
  for (int i = 0; i < step.size(); ++i) basket[i] = log(basket[i]);
  return basket;
}

/// Carries a guide's curves on from the ends of its table, linearly in the price.
template <class Tile>
LIFEHEDGE_SHARED void extend_guide(const Step<Tile>& step, const typename Tile::Lane* position,
                                   typename Tile::Lane lower, typename Tile::Lane upper,
                                   Range rows) {
  using Lane = typename Tile::Lane;
  for (int i = 0; i < step.size(); ++i) {
    if (!any(position[i] < lower || position[i] > upper)) continue;
    const Lane growth = exp(position[i] - min(max(position[i], lower), upper));
    for (int r = rows.first; r < rows.first + rows.count; r += 2) {
      Lane* value = step.row(r);
      Lane* delta = step.row(r + 1);
      value[i] = value[i] + delta[i] * (growth - Lane(1));
      delta[i] = delta[i] * growth;
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void look_up(const Step<Tile>& step, const Guide& guide, int state, int side,
                              int first_row) {
  using Lane = typename Tile::Lane;
  using Real = typename Tile::Real;
  const GuideDate date = step.plan.guide_dates[guide.dates + step.index + side];
  const int curves = guide.curves;
  const int cell_size = 4 * curves;
  const Real* table = step.plan.numbers.data + date.table + state * date.cells * cell_size;
  const Lane lower = step.number(date.numbers);
  const Lane density = step.number(date.numbers + 1);
  const Lane end(static_cast<Real>(date.cells));
  const Lane last = end - Lane(1);
  const Lane* position = guide_position(step, guide, side, first_row + 2 * curves + 1);
  Lane* offsets = step.row(step.plan.rows.temporary);
  Lane* fractions = step.row(step.plan.rows.temporary + 1);
  const Lane stride(static_cast<Real>(cell_size));
  for (int i = 0; i < step.size(); ++i) {
    // Written so that a NaN, too, lands inside the table.
    const Lane unbounded = (position[i] - lower) * density;
    const Lane bounded = select(unbounded > Lane(0), min(unbounded, end), Lane(0));
    const Lane cell = min(floor(bounded), last);
    fractions[i] = bounded - cell;
    offsets[i] = Tile::offsets(cell * stride);
  }
  for (int curve = 0; curve < curves; ++curve) {
    Lane* value = step.row(first_row + 2 * curve);
    Lane* delta = step.row(first_row + 2 * curve + 1);
    for (int i = 0; i < step.size(); ++i) {
      Cubic<Lane> piece = Tile::cubic(table + 4 * curve, offsets[i]);
      const Lane u = fractions[i];
      const Lane inner = piece.c3 * u + piece.c2;
      const Lane middle = inner * u + piece.c1;
      value[i] = middle * u + piece.c0;
      delta[i] = ((piece.c3 * u + inner) * u + middle) * density;
    }
  }
  if (guide.extends)
    extend_guide(step, position, lower, lower + end / density, {first_row, 2 * curves});

  Lane* tilt = step.row(first_row + 2 * curves);
  for (int s = 0; s < guide.slopes.count; ++s) {
    const Lane multiple =
        curves == 1 ? step.number(date.numbers + 2 + state * guide.slopes.count + s) : Lane(1);
    const Lane* slope = step.row(first_row + (curves == 1 ? 0 : 2 * (s + 1)));
    const Lane* coordinate = step.state(step.plan.terms[guide.slopes.first + s].row, side);
    if (s == 0) {
      for (int i = 0; i < step.size(); ++i) tilt[i] = multiple * slope[i] * coordinate[i];
    } else {
      for (int i = 0; i < step.size(); ++i) tilt[i] = tilt[i] + multiple * slope[i] * coordinate[i];
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void find_view(const Step<Tile>& step, const View& view, int side, int first_row) {
  using Lane = typename Tile::Lane;
  const Step<Tile> quiet{step.tile, step.plan, step.index, step.real_world, true};
  LIFEHEDGE_ROLLED
  for (int part = 0; part < 2; ++part) {
    run_program(quiet, part == 0 ? view.size : view.position, side);
    copy_rows(step, step.plan.rows.temporary + side, first_row + part, 1);
  }
  const Lane* size = step.row(first_row);
  const Lane* position = step.row(first_row + 1);
  for (int i = 0; i < step.size(); ++i) step.row(first_row + 2)[i] = size[i] * position[i];
  for (int n = 0; n < view.knots.count; ++n) {
    const Lane knot = step.number(view.knots.first + n);
    Lane* ramp = step.row(first_row + 3 + 2 * n);
    Lane* sized = step.row(first_row + 4 + 2 * n);
    for (int i = 0; i < step.size(); ++i) {
      ramp[i] = max(position[i] - knot, Lane(0));
      sized[i] = size[i] * ramp[i];
    }
  }
}

/// Moves a group's guide rows to the date at one side of the step.
template <class Tile>
LIFEHEDGE_SHARED void update_guides(const Step<Tile>& step, const Group& group, int side) {
  const Pool& pool = step.plan.pools[group.pool];
  for (int state = 0; state < step.plan.shape.live_states; ++state) {
    for (const Guide& guide : step.plan.guides[pool.guides]) {
      look_up(step, guide, state, side, group.guide_row + state * pool.state_rows + guide.row);
    }
    for (const View& view : step.plan.views[pool.views])
      find_view(step, view, side, group.guide_row + state * pool.state_rows + view.row);
  }
}

/// The features of one live state of one group, at one side of the step.
template <class Tile>
struct Features {
  const Step<Tile>& step;
  int first_row;
  int side;

  LIFEHEDGE_INLINE const typename Tile::Lane* operator[](RowRef ref) const {
    if (ref.scope == Scope::own) return step.row(first_row + ref.row);
    return ref.scope == Scope::fixed ? step.row(ref.row) : step.state(ref.row, side);
  }
};

template <class Tile>
LIFEHEDGE_INLINE Features<Tile> features_of(const Step<Tile>& step, const Group& group, int state,
                                            int side) {
  return {step, group.guide_row + state * step.plan.pools[group.pool].state_rows, side};
}

/// One term of a fitted reserve or holding.
template <class Lane>
struct Product {
  Lane coefficient;
  const Lane* left;
  const Lane* right;

  LIFEHEDGE_INLINE Lane operator[](int i) const { return coefficient * left[i] * right[i]; }
};

/// Writes the sum of `count` regressors from `first` on, times their coefficients. Up
/// to three terms of one instrument share a sweep.
template <class Tile>
LIFEHEDGE_SHARED void combine(const Features<Tile>& features, const Regressor* regressors,
                              const typename Tile::Real* coefficients, int first, int count,
                              typename Tile::Lane* out, bool with_returns = true) {
  using Lane = typename Tile::Lane;
  const Step<Tile>& step = features.step;
  fill(step, out, Lane(0));
  for (int m = first; m < first + count;) {
    const int return_row = regressors[m].return_row;
    const Product<Lane> a{Lane(coefficients[m]), features[regressors[m].left],
                          features[regressors[m].right]};
    Product<Lane> b{Lane(0), a.left, a.right};
    Product<Lane> c = b;
    if (++m < first + count && regressors[m].return_row == return_row) {
      b = {Lane(coefficients[m]), features[regressors[m].left], features[regressors[m].right]};
      if (++m < first + count && regressors[m].return_row == return_row) {
        c = {Lane(coefficients[m]), features[regressors[m].left], features[regressors[m].right]};
        ++m;
      }
    }
    const Lane* returns = step.row(with_returns ? return_row : step.plan.rows.one);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + returns[i] * (a[i] + b[i] + c[i]);
  }
}

}  // namespace lifehedge::kernels
