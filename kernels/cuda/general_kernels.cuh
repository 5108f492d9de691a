#pragma once

#include "kernels/cuda/passes.cuh"
#include "kernels/cuda/slice_statistics.cuh"
#include "kernels/cuda/walk.cuh"

// The kernels that serve any plan. Each precision is compiled in a file of its own.

namespace lifehedge::kernels {

template <Pass Which, class Real>
__global__ void __launch_bounds__(block_threads, least_blocks)
    walk_paths(const __grid_constant__ Launch<Real> launch) {
  walk_cohorts<Which>(launch);
}

template <class Real>
__global__ void __launch_bounds__(block_threads, least_blocks)
    walk_paths_by_policy(const __grid_constant__ Launch<Real> launch) {
  walk_by_policy(launch, Interpreter());
}

template <class Real>
__global__ void __launch_bounds__(block_threads, least_blocks)
    summarize_paths(const __grid_constant__ Launch<Real> launch) {
  const Slice slice = slice_of_block(launch);
  if (slice.paths > 0) add_slice_statistics(launch, slice);
}

template <class Real>
const void* general_kernel(Pass pass, bool by_policy) {
  auto* kernel = walk_paths<Pass::replay, Real>;
  if (pass == Pass::value) kernel = walk_paths<Pass::value, Real>;
  if (pass == Pass::fit) kernel = walk_paths<Pass::fit, Real>;
  if (pass == Pass::sources) kernel = walk_paths<Pass::sources, Real>;
  if constexpr (!is_single<Real>) {
    if (pass == Pass::risk) kernel = walk_paths<Pass::risk, Real>;
  }
  if (by_policy) kernel = walk_paths_by_policy<Real>;
  return reinterpret_cast<const void*>(kernel);
}

template <class Real>
const void* statistics_kernel() {
  return reinterpret_cast<const void*>(summarize_paths<Real>);
}

}  // namespace lifehedge::kernels
