#pragma once

#include <array>
#include <cstddef>

#include "kernels/totals.hpp"

// The sums of a regression over a tile, in blocks that are held in registers.

namespace lifehedge::kernels {

template <class Lane>
struct Design {
  const Lane* rows = nullptr;
  std::ptrdiff_t stride = 0;
  int size = 0;
  RegressionLayout layout;
  int columns = 0;  ///< The columns in use. Any others are all zero.
  double* totals = nullptr;
};

/// Sums the products of a block of rows from `r` and a block from `c`. On the diagonal the lower
/// triangle is left out.
template <class Lanes, int Rows, int Columns, bool Diagonal>
void add_block(const Design<typename Lanes::Lane>& design, int r, int c) {
  using Lane = typename Lanes::Lane;
  const Lane* left = design.rows + r * design.stride;
  const Lane* right = Diagonal ? left : design.rows + c * design.stride;
  std::array<Lane, Rows * Columns> sums;
#pragma GCC unroll 12
  for (int n = 0; n < Rows * Columns; ++n) sums[n] = Lane(0);
  for (int i = 0; i < design.size; ++i) {
#pragma GCC unroll 12
    for (int n = 0; n < Rows * Columns; ++n) {
      if (Diagonal && n / Rows < n % Rows) continue;
      sums[n] = sums[n] + left[n % Rows * design.stride + i] * right[n / Rows * design.stride + i];
    }
  }
#pragma GCC unroll 12
  for (int n = 0; n < Rows * Columns; ++n) {
    if (Diagonal && n / Rows < n % Rows) continue;
    design.totals[design.layout.at(r + n % Rows, c + n / Rows)] += Lanes::sum(sums[n]);
  }
}

/// Twelve sums and four operands fill AVX2's sixteen registers. There are more columns
/// than rows, so the first block of a band always fits.
template <class Lanes, int Rows>
void add_band(const Design<typename Lanes::Lane>& design, int r) {
  add_block<Lanes, Rows, Rows + 1, true>(design, r, r);
  int c = r + Rows + 1;
  for (; c + 4 <= design.columns; c += 4) add_block<Lanes, Rows, 4, false>(design, r, c);
  switch (design.columns - c) {
    case 3: return add_block<Lanes, Rows, 3, false>(design, r, c);
    case 2: return add_block<Lanes, Rows, 2, false>(design, r, c);
    case 1: return add_block<Lanes, Rows, 1, false>(design, r, c);
    default: return;
  }
}

template <class Lanes>
void add_products_of(const Design<typename Lanes::Lane>& design) {
  int r = 0;
  for (; r + 3 <= design.layout.regressors; r += 3) add_band<Lanes, 3>(design, r);
  if (design.layout.regressors - r == 2) add_band<Lanes, 2>(design, r);
  if (design.layout.regressors - r == 1) add_band<Lanes, 1>(design, r);
}

}  // namespace lifehedge::kernels
