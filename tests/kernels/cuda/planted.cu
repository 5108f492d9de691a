// Small kernels for the interpreter's own tests. Those use blocks of 64 threads.

#include <cuda_runtime.h>

#include <cmath>
#include <map>

#include "tests/kernels/cuda/planted.cuh"

namespace lifehedge::test {

// NOLINTNEXTLINE(*-avoid-c-arrays): CUDA's own form
extern __shared__ double staged[];

/// Choice 1 leaves out the barrier after the writes, and choice 2 the one after the reads.
__global__ void reverse(Planted in) {
  staged[threadIdx.x] = threadIdx.x;
  if (in.choice != 1) __syncthreads();
  in.values[threadIdx.x] = staged[blockDim.x - 1 - threadIdx.x];
  if (in.choice != 2) __syncthreads();
  staged[threadIdx.x] = 0;
}

/// Neighbours in one warp pass a value through global memory.
__global__ void pass_to_neighbour(Planted in) {
  in.values[threadIdx.x] = 1;
  if (in.choice == 0) __syncthreads();
  in.values[blockDim.x + threadIdx.x] = in.values[threadIdx.x ^ 1U];
}

/// Each block writes its own place, from the place that is `choice` further on.
__global__ void read_across_blocks(Planted in) {
  if (threadIdx.x == 0)
    in.values[1 + blockIdx.x] = in.values[1 + static_cast<int>(blockIdx.x) + in.choice];
}

__global__ void write_one_place(Planted in) {
  if (threadIdx.x == 0) in.values[0] = blockIdx.x;
}

/// Choice 1 adds doubles, whose sum depends on their order. Choice 2 also reads the count.
__global__ void add_atomically(Planted in) {
  if (in.choice == 1) atomicAdd(in.values, 1.0);
  if (in.choice != 1) atomicAdd(reinterpret_cast<unsigned long long*>(in.values), 1ULL);
  if (in.choice == 2) in.values[1 + threadIdx.x] = in.values[0];
}

__global__ void write_at_byte(Planted in) {
  if (threadIdx.x == 0)
    *reinterpret_cast<double*>(reinterpret_cast<char*>(in.values) + in.choice) = 1;
}

__global__ void read_unwritten(Planted in) {
  in.values[threadIdx.x] = in.choice == 0 ? staged[threadIdx.x] : 2 * in.values[threadIdx.x];
}

__global__ void index_local_array(Planted in) {
  volatile double own[8];  // NOLINT(*-avoid-c-arrays)
  for (int n = 0; n < 8; ++n) own[n] = n + threadIdx.x;
  in.values[threadIdx.x] = own[in.choice];
}

__global__ void wait_in_a_branch(Planted in) {
  if (static_cast<int>(threadIdx.x) >= in.choice) __syncthreads();
  in.values[threadIdx.x] = 1;
}

__global__ void shuffle_in_a_branch(Planted in) {
  if (static_cast<int>(threadIdx.x) >= in.choice)
    in.values[threadIdx.x] = __shfl_xor_sync(~0U, 1.0 * threadIdx.x, 1);
}

/// The instruction is never reached.
__global__ void use_unknown_opcode(Planted in) {
  if (in.choice > 0) asm volatile("pmevent 1;");
}

/// Each thread writes a float to shared memory and a double to global memory, `choice` places
/// apart.
__global__ void write_with_stride(Planted in) {
  reinterpret_cast<float*>(staged)[threadIdx.x * in.choice] = 1;
  in.values[threadIdx.x * in.choice] = 1;
}

/// CUDA's own functions are long runs of bit operations and of roundings in several modes.
__global__ void apply_function(Planted in) {
  double& x = in.values[blockIdx.x * blockDim.x + threadIdx.x];
  const auto single = static_cast<float>(x);
  const auto whole = static_cast<long long>(x * 1e6);
  if (in.choice == 0) x = std::exp(x);
  if (in.choice == 1) x = std::log(x);
  if (in.choice == 2) x = std::exp(single);
  if (in.choice == 3) x = std::log(single);
  const long long mixed = whole / 7 + (whole >> 3) + static_cast<int>(whole) % 1'001;
  if (in.choice == 4) x = static_cast<double>(mixed);
}

const void* planted_kernel(std::string_view name) {
  static const std::map<std::string_view, void (*)(Planted)> kernels{
      {"reverse", reverse},
      {"pass_to_neighbour", pass_to_neighbour},
      {"read_across_blocks", read_across_blocks},
      {"write_one_place", write_one_place},
      {"add_atomically", add_atomically},
      {"write_at_byte", write_at_byte},
      {"read_unwritten", read_unwritten},
      {"index_local_array", index_local_array},
      {"wait_in_a_branch", wait_in_a_branch},
      {"shuffle_in_a_branch", shuffle_in_a_branch},
      {"use_unknown_opcode", use_unknown_opcode},
      {"write_with_stride", write_with_stride},
      {"apply_function", apply_function}};
  return reinterpret_cast<const void*>(kernels.at(name));
}

}  // namespace lifehedge::test
