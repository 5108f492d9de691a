#pragma once

#include "kernels/cuda/device_tile.cuh"
#include "kernels/path/liability/cohorts/fit_pass.hpp"
#include "kernels/path/liability/cohorts/sources_pass.hpp"
#include "kernels/path/liability/cohorts/value_pass.hpp"
#include "kernels/path/liability/policies/policy_pass.hpp"
#include "kernels/path/passes/risk_pass.hpp"

// The bodies of the kernels that walk paths. nvcc compiles them for any plan, and NVRTC for one.

namespace lifehedge::kernels {

/// Overwrites the field at an offset of a kernel's own copy of its argument.
template <std::size_t Size, class Real>
__device__ __forceinline__ void set_field(Launch<Real>& launch, int offset, const void* value) {
  memcpy(reinterpret_cast<char*>(&launch) + offset, value, Size);
}

/// Returns an address in global memory, whose parts the compiler will not add up again at each use.
template <class T>
__device__ __forceinline__ T* settled(T* address) {
  asm("" : "+l"(address));
  __builtin_assume(__isGlobal(address));
  return address;
}

/// In single precision this is within two units of the last place, and far shorter than `a / b`.
template <class Real>
__device__ __forceinline__ Real quick_quotient(Real a, Real b) {
  if constexpr (is_single<Real>) {
    return __fdividef(a, b);
  } else {
    return a / b;
  }
}

/// `Pass::replay` also runs the pricing pass and traces.
template <Pass Which, class Real>
__device__ __forceinline__ void walk_cohorts(const Launch<Real>& launch) {
  const Slice slice = slice_of_block(launch);
  if (slice.paths == 0) return;
  DeviceTile<Real> tile(launch, slice);
  const PlanView<Real>& plan = launch.plan;
  if constexpr (Which == Pass::risk) {
    integrate_risks(tile, plan);
  } else {
    if constexpr (Which == Pass::fit) tile.mark_paths(plan.rows.present);
    LIFEHEDGE_ROLLED
    for (int part = 0; part < launch.parts.count; ++part) {
      const int index = (launch.parts.first + part) * launch.geometry.partition_blocks +
                        static_cast<int>(blockIdx.y);
      if (index >= plan.liability.partitions.size) break;
      // Where the compiler knows that there is one partition, it then knows all of its records.
      const Partition& partition =
          plan.liability.partitions[plan.liability.partitions.size == 1 ? 0 : index];
      if constexpr (Which == Pass::fit) {
        fit_partition(tile, plan, partition, launch.settings.trades);
      } else if constexpr (Which == Pass::sources) {
        sources_partition(tile, plan, partition, launch.strategy);
      } else {
        value_partition<Which == Pass::replay>(tile, plan, partition, launch.strategy,
                                               launch.settings, slice.first_path);
      }
    }
  }
}

/// `execute` is the interpreter, or a plan's own products.
template <class Real, class Executor>
__device__ __forceinline__ void walk_by_policy(const Launch<Real>& launch,
                                               const Executor& execute) {
  const Slice slice = slice_of_block(launch);
  if (slice.paths == 0) return;
  DeviceTile<Real> tile(launch, slice);
  walk_policies(tile, launch.plan, launch.settings, launch.strategy,
                {slice.first_path,
                 static_cast<int>(blockIdx.y),
                 launch.geometry.partition_blocks,
                 {launch.parts, static_cast<int>(blockIdx.z), launch.geometry.shares},
                 launch.draws_market,
                 launch.closes_shared_pools},
                execute);
}

}  // namespace lifehedge::kernels
