#pragma once

#include "kernels/path/basis/proxy_reserve.hpp"
#include "kernels/path/core/program.hpp"
#include "kernels/path/core/step.hpp"

// The features from which regressors are multiplied together: coordinates and hinges, which all
// pools share, and each pool's proxy reserves.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void standardise(const Step<Tile>& step, int side) {
  using Lane = typename Tile::Lane;
  const int date = step.index + side;
  for (const Coordinate& coordinate : step.plan.basis.coordinates) {
    const Lane mean = step.number(coordinate.mean(date));
    const Lane inverse = step.number(coordinate.inverse_deviation(date));
    const Lane* source = step.state(coordinate.source_row, side);
    Lane* out = step.state(coordinate.row, side);
    for (int i = 0; i < step.size(); ++i) out[i] = (source[i] - mean) * inverse;
  }
  for (const Hinge& hinge : step.plan.basis.hinges) {
    const Lane knot = step.number(hinge.knot);
    const Lane* source = step.state(hinge.source_row, side);
    Lane* out = step.state(hinge.row, side);
    for (int i = 0; i < step.size(); ++i) out[i] = max(source[i] - knot, Lane(0));
  }
}

template <class Tile>
LIFEHEDGE_SHARED void evaluate_spline(const Step<Tile>& step, const StatisticSpline& spline,
                                      int side, SplineRows rows) {
  using Lane = typename Tile::Lane;
  const Step<Tile> quiet{step.tile, step.plan, step.index, step.real_world, true};
  LIFEHEDGE_ROLLED
  for (int part = 0; part < 2; ++part) {
    run_program(quiet, part == 0 ? spline.size : spline.position, side);
    copy_rows(step, step.plan.rows.result_at(side), part == 0 ? rows.size() : rows.term(0), 1);
  }
  const Lane* size = step.row(rows.size());
  const Lane* position = step.row(rows.term(0));
  for (int i = 0; i < step.size(); ++i)
    step.row(rows.size_times_term(0))[i] = size[i] * position[i];
  for (int n = 0; n < spline.knots.count; ++n) {
    const Lane knot = step.number(spline.knots.first + n);
    Lane* ramp = step.row(rows.term(1 + n));
    Lane* sized = step.row(rows.size_times_term(1 + n));
    for (int i = 0; i < step.size(); ++i) {
      ramp[i] = max(position[i] - knot, Lane(0));
      sized[i] = size[i] * ramp[i];
    }
  }
}

/// Moves a subpool's proxy reserve rows to the date at one side of the step.
template <class Tile>
LIFEHEDGE_SHARED void update_features(const Step<Tile>& step, const Subpool& subpool, int side) {
  const Pool& pool = step.plan.basis.pools[subpool.pool];
  for (int state = 0; state < step.plan.shape.live_states; ++state) {
    const int first_row = subpool.feature_row + state * pool.state_rows;
    for (const ProxyReserve& proxy : step.plan.basis.proxies[pool.proxies])
      look_up(step, proxy, state, side, proxy.rows.from(first_row));
    for (const StatisticSpline& spline : step.plan.basis.splines[pool.splines])
      evaluate_spline(step, spline, side, spline.rows.from(first_row));
  }
}

/// The features of one live state of one subpool, at one side of the step.
template <class Tile>
struct Features {
  const Step<Tile>& step;
  int first_row;
  int side;

  LIFEHEDGE_INLINE const typename Tile::Lane* operator[](RowRef ref) const {
    if (ref.scope == RowScope::own) return step.row(first_row + ref.row);
    return ref.scope == RowScope::fixed ? step.row(ref.row) : step.state(ref.row, side);
  }
};

template <class Tile>
LIFEHEDGE_INLINE Features<Tile> features_of(const Step<Tile>& step, const Subpool& subpool,
                                            int state, int side) {
  return {step, subpool.feature_row + state * step.plan.basis.pools[subpool.pool].state_rows, side};
}

/// One term of a fitted reserve or holding.
template <class Lane>
struct Product {
  Lane coefficient;
  const Lane* left;
  const Lane* right;

  LIFEHEDGE_INLINE Lane operator[](int i) const { return coefficient * left[i] * right[i]; }
};

/// Writes the sum of `count` regressors from `first` on, times their coefficients. Each loop over
/// the lanes adds up to three terms of one instrument.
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
