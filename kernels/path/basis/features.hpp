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
  LIFEHEDGE_PLAN_LOOP
  for (const Coordinate& coordinate : step.plan.basis.coordinates) {
    const Lane mean = step.number(coordinate.mean(date));
    const Lane inverse = step.number(coordinate.inverse_deviation(date));
    const Lane* source = step.state(coordinate.source_row, side);
    Lane* out = step.state(coordinate.row, side);
    for (int i = 0; i < step.size(); ++i) out[i] = (source[i] - mean) * inverse;
  }
  LIFEHEDGE_PLAN_LOOP
  for (const Hinge& hinge : step.plan.basis.hinges) {
    const Lane knot = step.number(hinge.knot);
    const Lane* source = step.state(hinge.source_row, side);
    Lane* out = step.state(hinge.row, side);
    for (int i = 0; i < step.size(); ++i) out[i] = max(source[i] - knot, Lane(0));
  }
}

template <class Tile>
LIFEHEDGE_SHARED void run_proxy_program(const Step<Tile>& step, const ProxyProgram& program,
                                        int side, int first_row) {
  using Lane = typename Tile::Lane;
  run_instructions(step, program.call, side, first_row);
  // A proxy only shapes the regression, so where it is not finite it can be left out.
  for (int r = 0; r < step.plan.shape.live_states * program.features; ++r) {
    Lane* feature = step.row(first_row + r);
    for (int i = 0; i < step.size(); ++i)
      feature[i] = select(is_nan(feature[i] * Lane(0)), Lane(0), feature[i]);
  }
}

/// Moves a subpool's proxy reserve rows to the date at one side of the step.
template <class Tile>
LIFEHEDGE_SHARED void update_features(const Step<Tile>& step, const Subpool& subpool, int side) {
  const Pool& pool = step.plan.basis.pools[subpool.pool];
  if (pool.program.features > 0)
    return run_proxy_program(step, pool.program, side, subpool.feature_row);
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < step.plan.shape.live_states; ++state) {
    const int first_row = subpool.feature_row + state * pool.state_rows;
    LIFEHEDGE_PLAN_LOOP
    for (const ProxyReserve& proxy : step.plan.basis.proxies[pool.proxies])
      look_up(step, proxy, state, side, proxy.rows.from(first_row));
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
  // The counter steps by one, and skips what is done, so that NVRTC knows the loop's length.
  int done = first;
  LIFEHEDGE_PLAN_LOOP
  for (int start = first; start < first + count; ++start) {
    if (start < done) continue;
    int m = start;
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
    done = m;
    const Lane* returns = step.row(with_returns ? return_row : step.plan.rows.one);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + returns[i] * (a[i] + b[i] + c[i]);
  }
}

}  // namespace lifehedge::kernels
