#pragma once

// clang-tidy cannot parse this toolkit's CUDA, so tidy.py gives it the CUDA sources as C++, after
// these declarations of what nvcc supplies. Nothing is compiled with them.

#include <cuda_runtime.h>
#include <thrust/execution_policy.h>

#include <cstring>

#undef __launch_bounds__
#define __launch_bounds__(...)
#undef __grid_constant__
#define __grid_constant__
#define __CUDA_ARCH_LIST__ 750

extern const uint3 threadIdx, blockIdx, blockDim, gridDim;

void __syncthreads();
unsigned __isGlobal(const void* address);
template <class T>
T atomicAdd(T* address, T value);
template <class T>
T __shfl_xor_sync(unsigned mask, T value, int flips);

THRUST_NAMESPACE_BEGIN
namespace cuda {
struct OnStream {
  decltype(thrust::device) on(cudaStream_t stream) const;
};
inline constexpr OnStream par_nosync;
}  // namespace cuda
THRUST_NAMESPACE_END
