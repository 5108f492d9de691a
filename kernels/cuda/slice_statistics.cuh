#pragma once

#include "kernels/cuda/device_tile.cuh"
#include "kernels/path/statistics.hpp"

// Turns a slice's per-path outputs into its totals. One thread owns each total and adds the paths
// in their order.

namespace lifehedge::kernels {

/// The first thread in a bucket fills it for all.
__device__ __forceinline__ void fill_histogram(const FinishedPath* finished, int paths,
                                               double* buckets) {
  const int thread = static_cast<int>(threadIdx.x);
  if (thread >= paths) return;
  const int bucket = finished[thread].bucket;
  double count = 0;
  double value = 0;
  for (int p = 0; p < paths; ++p) {
    if (finished[p].bucket != bucket) continue;
    if (p < thread) return;
    count += 1;
    value += finished[p].result.value;
  }
  buckets[2 * bucket] = count;
  buckets[2 * bucket + 1] = value;
}

template <class Real>
__device__ __forceinline__ void add_slice_statistics(const Launch<Real>& launch,
                                                     const Slice& slice) {
  const int thread = static_cast<int>(threadIdx.x);
  const Shape& shape = launch.plan.shape;
  const ValueLayout layout = value_layout(launch.plan);
  const int count = Outputs{shape}.count();
  const std::size_t block_size = static_cast<std::size_t>(count) * block_threads;
  double* outputs = launch.outputs + blockIdx.x * block_size * launch.geometry.section_blocks;
  double* totals = launch.slice_totals + blockIdx.x * launch.totals_size;
  auto* finished = reinterpret_cast<FinishedPath*>(block_memory);

  for (std::size_t at = thread; at < block_size; at += block_threads) {
    double sum = outputs[at];
    for (int block = 1; block < launch.geometry.section_blocks; ++block)
      sum += outputs[block * block_size + at];
    outputs[at] = sum;
  }
  if (launch.settings.pass == Pass::trace) {
    if (thread < slice.paths) keep_trace(shape, outputs + thread, block_threads, thread, totals);
    return;
  }
  complete_outputs(shape, launch.settings, outputs + thread, block_threads);

  __syncthreads();

  for (int output = Outputs::value + thread; output < count; output += block_threads) {
    add_sum_and_squares(outputs + output * block_threads, slice.paths, launch.settings.sampling,
                        totals + layout.output(output));
  }
  // A slice is too short to come round to a strand again, so the first path in one fills it.
  const std::uint64_t path = slice.first_path + thread;
  const Strands strands{launch.settings.sampling};
  if (thread < slice.paths && (thread == 0 || strands.of(path - 1) != strands.of(path))) {
    double sum = 0;
    for (int p = thread; p < slice.paths && strands.of(slice.first_path + p) == strands.of(path);
         ++p)
      sum += outputs[Outputs::value * block_threads + p];
    totals[layout.strand(strands.of(path))] = sum;
  }
  for (int trader = -1; launch.settings.pass == Pass::replay && trader < shape.traders; ++trader) {
    const PathResult result =
        path_result(shape, launch.settings, outputs + thread, block_threads, trader);
    finished[thread] = {result, bucket_of(result.cost / launch.settings.unit)};
    __syncthreads();
    if (thread < Moments::count) {
      double sum = 0;
      for (int p = 0; p < slice.paths; ++p) sum += moment_term(finished[p].result, thread);
      totals[layout.moments(trader) + thread] = sum;
    }
    fill_histogram(finished, slice.paths, totals + layout.bucket(0, trader));
    __syncthreads();
  }
}

}  // namespace lifehedge::kernels
