#pragma once

#include "kernels/path/hedging/pool_date.hpp"

// A regressor is the product of two features. Each is one of a pool's own, which its liability
// works out, or a function of a risk factor that all pools share.

namespace lifehedge::kernels {

/// Writes the shared features at one side of the step.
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

/// The features of one live state of a pool, at one side of the step.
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
