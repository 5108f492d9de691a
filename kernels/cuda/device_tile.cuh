#pragma once

#include <cuda_runtime.h>

#include "kernels/cuda/block_sums.cuh"
#include "kernels/cuda/launch.cuh"
#include "kernels/path/core/lane.hpp"
#include "kernels/path/core/philox.hpp"
#include "kernels/path/core/sobol.hpp"

namespace lifehedge::kernels {

/// The block's shared memory, whose size the launch gives.
// NOLINTNEXTLINE(*-avoid-c-arrays,*-avoid-non-const-global-variables): CUDA's own form
extern __shared__ __align__(16) double block_memory[];

/// The paths of this block.
struct Slice {
  std::uint64_t first_path = 0;
  int paths = 0;
  int index = 0;  ///< In the launch's buffers.
};

template <class Real>
__device__ __forceinline__ Slice slice_of_block(const Launch<Real>& launch) {
  const int slices = launch.geometry.slices();
  const int index = launch.first_slice + static_cast<int>(blockIdx.x);
  const int batch = index / slices;
  const int offset = index % slices * block_threads;
  const std::uint64_t first =
      launch.first_path + static_cast<std::uint64_t>(batch) * launch.geometry.batch_paths + offset;
  std::uint64_t paths = first < launch.end_path ? launch.end_path - first : 0;
  const auto in_batch = static_cast<std::uint64_t>(launch.geometry.batch_paths - offset);
  paths = paths < in_batch ? paths : in_batch;
  return {first, paths < block_threads ? static_cast<int>(paths) : block_threads, index};
}

/// The tile of kernels/path/core/step.hpp for one thread. Threads past the last path repeat that
/// path, as they must reach every barrier, and nothing counts them.
template <class RealType>
class DeviceTile {
 public:
  using Real = RealType;
  using Lane = Real;

  static constexpr bool copies_market = false;

  __device__ __forceinline__ DeviceTile(const Launch<Real>& launch, const Slice& slice)
      : launch_(launch),
        slice_(slice),
        thread_(static_cast<int>(threadIdx.x)),
        seed_(launch.settings.seed),
        column_((launch.geometry.workspace_is_shared() ? shared() : workspace_of(block())) +
                thread_) {}

  __device__ __forceinline__ static int size() { return 1; }
  __device__ __forceinline__ Lane* row(int r) const { return column_ + r * block_threads; }

  __device__ __forceinline__ Lane& lane_scratch(int b) const {
    return *row(launch_.plan.rows.count + b);
  }

  /// All of a slice's blocks read the table of its first, unless each has paths of its own.
  __device__ __forceinline__ Lane* market_row(int r) const {
    return (launch_.plan.policies.own_paths ? column_ : workspace_of(0) + thread_) +
           r * block_threads;
  }

  __device__ __forceinline__ Lane& market_scratch(int b) const {
    const PolicyRows& rows = launch_.plan.policies.rows;
    return *market_row(rows.market + b - rows.market_scratch);
  }

  __device__ __forceinline__ void add_to_scratch(Lane positions, Lane x, Lane y) const {
    lane_scratch(static_cast<int>(positions)) += x;
    lane_scratch(static_cast<int>(positions) + 1) += y;
  }

  __device__ __forceinline__ static Lane offsets(Lane whole) { return whole; }

  __device__ __forceinline__ static Cubic<Lane> cubic(const Real* table, Lane offset) {
    struct alignas(16) Cell {
      Real c0, c1, c2, c3;
    };
    const Cell cell = *reinterpret_cast<const Cell*>(table + static_cast<int>(offset));
    return {cell.c0, cell.c1, cell.c2, cell.c3};
  }

  __device__ __forceinline__ static void prefetch(const Lane* /*lane*/) {}

  __device__ __forceinline__ void mark_paths(int r) const { *row(r) = has_path() ? 1 : 0; }

  __device__ __forceinline__ void draw(int step, int block, int r) const {
    // Every step draws. Hiding the address here keeps the compiler from working out each row's
    // before the loop over steps, which takes more registers than a large kernel has.
#ifndef __CUDACC_RTC__
    asm volatile("" : "+l"(column_), "+r"(thread_));
#elif defined(LIFEHEDGE_HEDGES_POLICIES)
    asm volatile("" : "+l"(column_));
    __builtin_assume(__isGlobal(column_));
#endif
    const bool antithetic = launch_.settings.sampling == Sampling::antithetic;
    const Real sign = antithetic && path() % 2 != 0 ? -1 : 1;
    const Branch& branch = launch_.settings.branch;
    const std::uint64_t own = antithetic ? path() / 2 : path();
    const PhiloxBlock bits =
        philox_block(step, block, branch.is_shared(step) ? branch.shared_path : own);
    *row(r) = sign * uniform_from<Real>(bits.x0);
    *row(r + 1) = sign * uniform_from<Real>(bits.x1);
    *row(r + 2) = sign * uniform_from<Real>(bits.x2);
    *row(r + 3) = sign * uniform_from<Real>(bits.x3);
  }

  __device__ __forceinline__ void take_seed(std::uint64_t seed) {
    seed_ = seed;
  }

  __device__ __forceinline__ void load(const Real* numbers, int r) const {
    *row(r) = numbers[path()];
  }

  __device__ __forceinline__ void stratify(int dimension, std::uint64_t directions, int r) const {
    static_assert(block_threads == sobol_paths);
    const PhiloxBlock bits = philox_block(scramble_step, dimension, slice_.first_path);
    *row(r) =
        static_cast<Real>(stratum_of(thread_, directions, {bits.x0, bits.x1, bits.x2, bits.x3}));
  }

  __device__ __forceinline__ void count_fault(int total, bool counts, int /*lane*/) const {
    if (counts && has_path())
      atomicAdd(launch_.fault_counters +
                    slice_.index / launch_.geometry.slices() * launch_.plan.shape.fault_counters +
                    total,
                1ULL);
  }

  __device__ __forceinline__ void emit(int output, int r) const {
    const std::size_t first = first_column(block(), Outputs{launch_.plan.shape}.count());
    // No other thread adds to this output. An atomic only saves waiting for its old value.
    atomicAdd(launch_.outputs + first + thread_ + output * block_threads,
              static_cast<double>(*row(r)));
  }

  __device__ __forceinline__ void add_moments(int total, Range rows) const {
    __syncthreads();
    sum_moments(row(rows.first) - thread_, rows.count, slice_.paths, launch_.settings.sampling,
                launch_.geometry.threads, totals() + total);
    __syncthreads();
  }

  __device__ __forceinline__ void keep(int total, int r) const {
    static_assert(block_threads == kept_paths);
    if (has_path()) totals()[total + thread_] = *row(r);
  }

  __device__ __forceinline__ void add_products(int total, int first_row, RegressionLayout layout,
                                               int columns) const {
    __syncthreads();
    sum_products(row(first_row) - thread_, layout, columns, launch_.geometry.threads,
                 totals() + total);
    __syncthreads();
  }

 private:
  __device__ __forceinline__ PhiloxBlock philox_block(int step, int block,
                                                      std::uint64_t path) const {
    const std::uint64_t subsequence = subsequence_of(launch_.settings.stream, path);
    return philox({static_cast<unsigned>(block), static_cast<unsigned>(step), low_word(subsequence),
                   high_word(subsequence)},
                  seed_);
  }

  __device__ __forceinline__ static Real* shared() {
    return reinterpret_cast<Real*>(block_memory);
  }
  __device__ __forceinline__ int block() const {
    return static_cast<int>(blockIdx.z * launch_.geometry.partition_blocks + blockIdx.y);
  }
  __device__ __forceinline__ Real* workspace_of(int block) const {
    return launch_.workspaces + first_column(block, launch_.plan.rows.with_lane_scratch());
  }
  __device__ __forceinline__ std::size_t first_column(int block, int rows) const {
    return launch_.geometry.first_column(opaque(slice_.index), block, rows);
  }
  __device__ __forceinline__ bool has_path() const {
    return thread_ < slice_.paths;
  }
  __device__ __forceinline__ std::uint64_t path() const {
    return slice_.first_path + (has_path() ? thread_ : slice_.paths - 1);
  }
  __device__ __forceinline__ double* totals() const {
    return launch_.slice_totals + slice_.index * launch_.totals_size;
  }

  const Launch<Real>& launch_;
  Slice slice_;
  mutable int thread_;
  std::uint64_t seed_;
  mutable Real* column_;
};

}  // namespace lifehedge::kernels
