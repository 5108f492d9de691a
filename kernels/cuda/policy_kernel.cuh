#pragma once

#include "kernels/cuda/device_tile.cuh"
#include "kernels/path/passes/policy_pass.hpp"

namespace lifehedge::kernels {

/// The body of the policy kernel. nvcc compiles it with the interpreter, and NVRTC with a plan's
/// own products.
template <class Real, class Executor>
__device__ __forceinline__ void run_policies(const Launch<Real>& launch, const Executor& execute) {
  const Slice slice = slice_of_block(launch);
  if (slice.paths == 0) return;
  DeviceTile<Real> tile(launch, slice);
  walk_policies(tile, launch.plan, launch.settings, launch.strategy,
                {slice.first_path, static_cast<int>(blockIdx.y), static_cast<int>(gridDim.y)},
                execute);
}

}  // namespace lifehedge::kernels
