#pragma once

#include <cstddef>

#include "kernels/cuda/launch.cuh"

// Sums over blocks, which Thrust runs between launches. Each is taken in the order of the blocks,
// and neighbouring threads read neighbouring numbers.

namespace lifehedge::kernels {

/// Adds some rows of a slice's later blocks to those of its first `targets` blocks, which take the
/// later ones in turn. It is called for each slice, target, row and thread.
template <class T>
struct MergeBlocks {
  T* buffer;
  int rows_of_block;
  Range rows;
  int targets;
  int first_slice;
  Geometry geometry;

  __host__ __device__ std::size_t calls_for_slice() const {
    return static_cast<std::size_t>(targets) * rows.count * geometry.threads;
  }

  __host__ __device__ void operator()(std::size_t call) const {
    const int slice = first_slice + static_cast<int>(call / calls_for_slice());
    const auto index = static_cast<unsigned>(call % calls_for_slice());
    const auto line = static_cast<int>(index / geometry.threads);
    const int target = line / rows.count;
    T* cells = buffer + (rows.first + line % rows.count) * block_threads + index % geometry.threads;
    T& total = cells[geometry.first_column(slice, target, rows_of_block)];
    T sum = total;
    for (int block = target + targets; block < geometry.blocks(); block += targets)
      sum += cells[geometry.first_column(slice, block, rows_of_block)];
    total = sum;
  }
};

/// One total of one batch: the sum over its slices.
struct MergeSlices {
  const double* slice_totals;
  const unsigned long long* fault_counters;
  std::size_t size;
  std::size_t slices;      ///< In a batch.
  std::size_t all_slices;  ///< The last batch may have fewer.
  std::size_t counter_count;

  __host__ __device__ double operator()(std::size_t index) const {
    const std::size_t batch = index / size;
    const std::size_t total = index % size;
    if (total < counter_count)
      return static_cast<double>(fault_counters[batch * counter_count + total]);
    double sum = 0;
    for (std::size_t slice = batch * slices; slice < (batch + 1) * slices && slice < all_slices;
         ++slice)
      sum += slice_totals[slice * size + total];
    return sum;
  }
};

}  // namespace lifehedge::kernels
