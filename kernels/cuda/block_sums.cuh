#pragma once

#include <cuda_runtime.h>

#include "kernels/cuda/launch.cuh"

// Sums over a block's paths. The rows are `block_threads` numbers apart. Eight neighbouring
// threads, a team, share each sum: they read 128 neighbouring bytes at a time, which is one turn of
// shared memory or one line of the cache, and then add up their parts by shuffles.

namespace lifehedge::kernels {

constexpr int team_threads = 8;

/// The neighbouring paths that one instruction loads.
template <class Real>
struct alignas(16) PathVector {
  static constexpr int size = 16 / sizeof(Real);
  Real path[size];  // NOLINT(*-avoid-c-arrays): NVRTC has no std::array
};

/// Returns the value of the thread whose number differs from this one's in one bit.
template <class Real>
__device__ __forceinline__ Real from_partner(Real value, int bit) {
  return __shfl_xor_sync(0xFFU << (threadIdx.x & 24U), value, bit);
}

/// Writes each row's sum over the first `paths` paths, and then its sum of squares.
template <class Real>
__device__ __forceinline__ void sum_moments(const Real* rows, int count, int paths,
                                            Sampling sampling, int threads, double* totals) {
  using Vector = PathVector<Real>;
  const int member = static_cast<int>(threadIdx.x) % team_threads;
  LIFEHEDGE_ROLLED
  for (int n = static_cast<int>(threadIdx.x) / team_threads; n < count;
       n += threads / team_threads) {
    double sum = 0;
    double squares = 0;
    LIFEHEDGE_ROLLED
    for (int first = member * Vector::size; first < paths; first += team_threads * Vector::size) {
      const Vector values = *reinterpret_cast<const Vector*>(rows + n * block_threads + first);
      for (int p = 0; p < Vector::size; p += 2) {
        const double even = first + p < paths ? values.path[p] : 0;
        const double odd = first + p + 1 < paths ? values.path[p + 1] : 0;
        sum += even + odd;
        squares += sampling == Sampling::antithetic ? (even + odd) * (even + odd) / 2
                                                    : even * even + odd * odd;
      }
    }
    for (int bit = 1; bit < team_threads; bit *= 2) {
      sum += from_partner(sum, bit);
      squares += from_partner(squares, bit);
    }
    if (member < 2)
      totals[2 * n + member] =
          member == 0 ? sum : (sampling == Sampling::sobol ? sum * sum / sobol_paths : squares);
  }
}

/// A square of a regression's products, which a thread keeps in registers. Each number that it
/// loads then serves four multiply-adds.
template <class Real>
struct ProductSquare {
  static constexpr int side = 4;
  Real sums[side * side] = {};  // NOLINT(*-avoid-c-arrays): NVRTC has no std::array

  /// Adds this thread's paths. A row past the last is read as the last, and its sums are not used.
  __device__ __forceinline__ void add(const Real* rows, int row, int column, int last,
                                      int threads) {
    using Vector = PathVector<Real>;
    const Vector* own = reinterpret_cast<const Vector*>(rows) + threadIdx.x % team_threads;
    constexpr int stride = block_threads / Vector::size;
    LIFEHEDGE_PLAN_LOOP
    for (int first = 0; first < stride; first += team_threads) {
      if (first * Vector::size >= threads) break;
      Vector left[side];  // NOLINT(*-avoid-c-arrays)
      for (int r = 0; r < side; ++r)
        left[r] = own[(row + r < last ? row + r : last) * stride + first];
      for (int c = 0; c < side; ++c) {
        const Vector right = own[(column + c < last ? column + c : last) * stride + first];
        for (int r = 0; r < side; ++r) {
          for (int p = 0; p < Vector::size; ++p)
            sums[r * side + c] += left[r].path[p] * right.path[p];
        }
      }
    }
  }

  /// Adds up the team's squares. Partners swap halves three times, which leaves member m with the
  /// team's entries 2m and 2m + 1 in its first two places.
  template <int Bit = team_threads / 2>
  __device__ __forceinline__ void gather() {
    const bool upper = (threadIdx.x & Bit) != 0;
    LIFEHEDGE_UNROLLED
    for (int n = 0; n < 2 * Bit; ++n) {
      const Real low = sums[n];
      const Real high = sums[n + 2 * Bit];
      sums[n] = (upper ? high : low) + from_partner(upper ? low : high, Bit);
    }
    if constexpr (Bit > 1) gather<Bit / 2>();
  }
};

/// Adds the products in a regression's first `columns` columns to its totals. Teams take the
/// squares that cover the upper triangle in turn.
template <class Real>
__device__ __forceinline__ void sum_products(const Real* rows, RegressionLayout layout, int columns,
                                             int threads, double* totals) {
  const int teams = threads / team_threads;
  constexpr int side = ProductSquare<Real>::side;
  const int width = (columns + side - 1) / side * side;
  const int member = static_cast<int>(threadIdx.x) % team_threads;
  int row = 0;
  LIFEHEDGE_ROLLED
  for (int column = static_cast<int>(threadIdx.x) / team_threads * side;; column += teams * side) {
    LIFEHEDGE_ROLLED
    while (column >= width && row < layout.regressors) {
      row += side;
      column += row - width;
    }
    if (row >= layout.regressors) return;
    ProductSquare<Real> square;
    square.add(rows, row, column, columns - 1, threads);
    square.gather();
    const int r = row + member / 2;
    LIFEHEDGE_UNROLLED
    for (int n = 0; n < 2; ++n) {
      const int c = column + member % 2 * 2 + n;
      // No other thread adds to this total. An atomic only saves waiting for its old value.
      if (r < layout.regressors && c >= r && c < columns)
        atomicAdd(totals + layout.at(r, c), static_cast<double>(square.sums[n]));
    }
  }
}

}  // namespace lifehedge::kernels
