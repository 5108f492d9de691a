#pragma once

// Included ahead of the CUDA back end's sources when g++ compiles them. With the toolkit's own
// headers it supplies what nvcc would, and runtime.cpp stands in for the CUDA runtime.

#include <cuda_runtime.h>
#include <thrust/execution_policy.h>

#include <atomic>
#include <cstddef>
#include <functional>
#include <span>

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): CUDA's names

#undef __launch_bounds__
#define __launch_bounds__(...)
#undef __grid_constant__
#define __grid_constant__

inline thread_local uint3 threadIdx;
inline thread_local uint3 blockIdx;
inline thread_local uint3 gridDim;

void __syncthreads();

// NOLINTNEXTLINE(readability-non-const-parameter): written through the reference
inline unsigned long long atomicAdd(unsigned long long* address, unsigned long long value) {
  return std::atomic_ref(*address).fetch_add(value, std::memory_order_relaxed);
}

namespace lifehedge::emulator {

cudaError_t launch(std::function<void()> thread, std::span<const std::byte> parameters, dim3 grid,
                   dim3 block, std::size_t shared_bytes, cudaStream_t stream);

/// Thrust's host system runs at once, so whatever is queued on its stream has to run first.
struct ThrustPolicy {
  static void catch_up(cudaStream_t stream);
  // NOLINTNEXTLINE(readability-convert-member-functions-to-static): as Thrust has it
  auto on(cudaStream_t stream) const {
    catch_up(stream);
    return thrust::device;
  }
};

}  // namespace lifehedge::emulator

/// More specialised than the runtime's template, and so chosen instead. It knows the kernel's type.
template <class Parameter>
cudaError_t cudaLaunchKernel(void (*kernel)(Parameter), dim3 grid, dim3 block, void** arguments,
                             std::size_t shared_bytes, cudaStream_t stream) {
  Parameter parameter = *static_cast<const Parameter*>(arguments[0]);
#if __has_builtin(__builtin_clear_padding)
  // Stale bytes could pass for a pointer.
  __builtin_clear_padding(&parameter);
#endif
  return lifehedge::emulator::launch([kernel, parameter] { kernel(parameter); },
                                     std::as_bytes(std::span(&parameter, 1)), grid, block,
                                     shared_bytes, stream);
}

THRUST_NAMESPACE_BEGIN
namespace cuda {
inline constexpr lifehedge::emulator::ThrustPolicy par_nosync;
}
THRUST_NAMESPACE_END

// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
