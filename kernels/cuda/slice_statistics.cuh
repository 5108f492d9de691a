#pragma once

#include "kernels/cuda/device_tile.cuh"
#include "kernels/path/passes/statistics.hpp"

// Turns a slice's per-path outputs, which its first block has by now, into its totals. One thread
// owns each total and adds the paths in their order.

namespace lifehedge::kernels {

/// Adds a slice to the histogram. The first thread whose path is in a bucket adds all that bucket's
/// paths.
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
  double* outputs = launch.outputs + launch.geometry.first_column(slice.index, 0, count);
  double* totals = launch.slice_totals + slice.index * launch.totals_size;
  auto* finished = reinterpret_cast<FinishedPath*>(block_memory);

  if (launch.settings.pass == Pass::trace) {
    if (thread < slice.paths) keep_trace(shape, outputs + thread, block_threads, thread, totals);
    return;
  }
  complete_outputs(shape, launch.settings, outputs + thread, block_threads);
  if (launch.settings.keeps_outputs && thread < slice.paths)
    keep_outputs(shape, outputs + thread, block_threads, thread,
                 totals + kept_layout(launch.plan, launch.settings).outputs);

  __syncthreads();

  for (int output = Outputs::value + thread; output < count; output += launch.geometry.threads) {
    add_sum_and_squares(outputs + output * block_threads, slice.paths, launch.settings.sampling,
                        totals + layout.output(output));
  }
  // A slice holds at most one block of paths of each interleaved sum. The block's first thread adds
  // them all.
  const std::uint64_t path = slice.first_path + thread;
  const InterleavedSums interleaved_sums{launch.settings.sampling};
  if (thread < slice.paths &&
      (thread == 0 || interleaved_sums.of(path - 1) != interleaved_sums.of(path))) {
    double sum = 0;
    for (int p = thread;
         p < slice.paths && interleaved_sums.of(slice.first_path + p) == interleaved_sums.of(path);
         ++p)
      sum += outputs[Outputs::value * block_threads + p];
    totals[layout.interleaved_sum(interleaved_sums.of(path))] = sum;
  }
  for (int user_strategy = -1;
       launch.settings.pass == Pass::replay && user_strategy < shape.user_strategies;
       ++user_strategy) {
    const PathResult result =
        path_result(shape, launch.settings, outputs + thread, block_threads, user_strategy);
    finished[thread] = {result, bucket_of(result.cost / launch.settings.unit)};
    __syncthreads();
    static_assert(Moments::count <= warp_threads);
    if (thread < Moments::count) {
      double sum = 0;
      for (int p = 0; p < slice.paths; ++p)
        sum += moment_term(finished[p].result, thread, user_strategy >= 0);
      totals[layout.moments(user_strategy) + thread] = sum;
    }
    fill_histogram(finished, slice.paths, totals + layout.bucket(0, user_strategy));
    __syncthreads();
  }
}

}  // namespace lifehedge::kernels
