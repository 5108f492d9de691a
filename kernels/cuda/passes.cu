#include "kernels/cuda/check.cuh"
#include "kernels/cuda/device_tile.cuh"
#include "kernels/cuda/slice_statistics.cuh"
#include "kernels/path/passes/fit_pass.hpp"
#include "kernels/path/passes/risk_pass.hpp"
#include "kernels/path/passes/sources_pass.hpp"
#include "kernels/path/passes/value_pass.hpp"

namespace lifehedge::kernels {

// Shared memory seldom admits more blocks than this, and naming the figure stops the assembler from
// spilling registers in the hope of more.
constexpr int least_blocks = 4;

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
    summarize_paths(const __grid_constant__ Launch<Real> launch) {
  const Slice slice = slice_of_block(launch);
  if (slice.paths > 0) add_slice_statistics(launch, slice);
}

namespace {

template <class Real>
auto kernel_of(Pass pass) {
  if constexpr (!is_single<Real>) {
    if (pass == Pass::risk) return walk_paths<Pass::risk, Real>;
  }
  if (pass == Pass::value) return walk_paths<Pass::value, Real>;
  if (pass == Pass::sources) return walk_paths<Pass::sources, Real>;
  return pass == Pass::fit ? walk_paths<Pass::fit, Real> : walk_paths<Pass::replay, Real>;
}

}  // namespace

template <class Real>
void queue_pass(const Launch<Real>& launch, int batches, cudaStream_t stream) {
  Launch<Real> copy = launch;
  void* argument = &copy;
  const auto slices = static_cast<unsigned>(batches * launch.geometry.slices());
  check(cudaLaunchKernel(kernel_of<Real>(launch.settings.pass),
                         dim3(slices, launch.geometry.partition_blocks), dim3(block_threads),
                         &argument, launch.geometry.shared_bytes, stream),
        "launching the paths");
  if (!has_outputs(launch.settings.pass)) return;
  check(cudaLaunchKernel(summarize_paths<Real>, dim3(slices), dim3(block_threads), &argument,
                         statistics_shared_bytes, stream),
        "launching the statistics");
}

template <class Real>
int resident_blocks(Pass pass, int shared_bytes) {
  int blocks = 0;
  check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, kernel_of<Real>(pass), block_threads,
                                                      shared_bytes),
        "sizing a launch");
  return blocks;
}

cudaError_t load_kernels() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes,
                               reinterpret_cast<const void*>(kernel_of<float>(Pass::value)));
}

template void queue_pass(const Launch<float>&, int, cudaStream_t);
template void queue_pass(const Launch<double>&, int, cudaStream_t);
template int resident_blocks<float>(Pass, int);
template int resident_blocks<double>(Pass, int);

}  // namespace lifehedge::kernels
