#include "kernels/cuda/check.cuh"
#include "kernels/cuda/device_tile.cuh"
#include "kernels/cuda/passes.cuh"
#include "kernels/cuda/policy_kernel.cuh"
#include "kernels/cuda/slice_statistics.cuh"
#include "kernels/path/passes/fit_pass.hpp"
#include "kernels/path/passes/risk_pass.hpp"
#include "kernels/path/passes/sources_pass.hpp"
#include "kernels/path/passes/value_pass.hpp"

namespace lifehedge::kernels {

template <Pass Which, class Real>
__global__ void __launch_bounds__(block_threads, least_blocks)
    walk_paths(const __grid_constant__ Launch<Real> launch) {
  const Slice slice = slice_of_block(launch);
  if (slice.paths == 0) return;
  DeviceTile<Real> tile(launch, slice);
  const PlanView<Real>& plan = launch.plan;
  if constexpr (Which == Pass::risk) integrate_risks(tile, plan);
  if constexpr (Which == Pass::fit) tile.mark_paths(plan.rows.present);
  for (int s = static_cast<int>(blockIdx.y); s < plan.liability.partitions.size;
       s += static_cast<int>(gridDim.y)) {
    if constexpr (Which == Pass::fit) {
      fit_partition(tile, plan, plan.liability.partitions[s], launch.settings.trades);
    } else if constexpr (Which == Pass::sources) {
      sources_partition(tile, plan, plan.liability.partitions[s], launch.strategy);
    } else if constexpr (Which != Pass::risk) {
      value_partition<Which == Pass::replay>(tile, plan, plan.liability.partitions[s],
                                             launch.strategy, launch.settings, slice.first_path);
    }
  }
}

template <class Real>
__global__ void __launch_bounds__(block_threads, least_blocks)
    walk_paths_by_policy(const __grid_constant__ Launch<Real> launch) {
  run_policies(launch, Interpreter());
}

template <class Real>
__global__ void __launch_bounds__(block_threads, least_blocks)
    summarize_paths(const __grid_constant__ Launch<Real> launch) {
  const Slice slice = slice_of_block(launch);
  if (slice.paths > 0) add_slice_statistics(launch, slice);
}

namespace {

template <class Real>
auto kernel_of(Pass pass, bool by_policy) {
  if (by_policy) return walk_paths_by_policy<Real>;
  if constexpr (!is_single<Real>) {
    if (pass == Pass::risk) return walk_paths<Pass::risk, Real>;
  }
  if (pass == Pass::value) return walk_paths<Pass::value, Real>;
  if (pass == Pass::sources) return walk_paths<Pass::sources, Real>;
  return pass == Pass::fit ? walk_paths<Pass::fit, Real> : walk_paths<Pass::replay, Real>;
}

}  // namespace

template <class Real>
void queue_pass(const Launch<Real>& launch, int batches, const CompiledKernel* compiled,
                cudaStream_t stream) {
  Launch<Real> copy = launch;
  void* argument = &copy;
  const auto slices = static_cast<unsigned>(batches * launch.geometry.slices());
  const dim3 grid(slices, launch.geometry.partition_blocks);
  check(compiled != nullptr
            ? compiled->launch(grid, &argument, launch.geometry.shared_bytes, stream)
            : cudaLaunchKernel(
                  kernel_of<Real>(launch.settings.pass, launch.plan.policies.pools.size > 0), grid,
                  dim3(block_threads), &argument, launch.geometry.shared_bytes, stream),
        "launching the paths");
  if (!has_outputs(launch.settings.pass)) return;
  check(cudaLaunchKernel(summarize_paths<Real>, dim3(slices), dim3(block_threads), &argument,
                         statistics_shared_bytes, stream),
        "launching the statistics");
}

template <class Real>
int resident_blocks(Pass pass, bool by_policy, int shared_bytes) {
  int blocks = 0;
  check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, kernel_of<Real>(pass, by_policy),
                                                      block_threads, shared_bytes),
        "sizing a launch");
  return blocks;
}

cudaError_t load_kernels() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes,
                               reinterpret_cast<const void*>(kernel_of<float>(Pass::value, false)));
}

template void queue_pass(const Launch<float>&, int, const CompiledKernel*, cudaStream_t);
template void queue_pass(const Launch<double>&, int, const CompiledKernel*, cudaStream_t);
template int resident_blocks<float>(Pass, bool, int);
template int resident_blocks<double>(Pass, bool, int);

}  // namespace lifehedge::kernels
