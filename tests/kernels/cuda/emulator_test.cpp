// The emulator must catch what a GPU would punish, or the suite that runs on it proves little.

#include <tbb/global_control.h>

#include <array>
#include <cmath>

#include "kernels/cuda/resources.cuh"
#include "tests/kernels/cuda/emulator/machine.hpp"
#include "tests/kernels/cuda/emulator/shim.hpp"
#include "tests/support/catch.hpp"

namespace lifehedge::kernels {

extern double block_memory[];  // NOLINT(*-avoid-c-arrays,*-redundant-declaration)

namespace {

/// ThreadSanitizer cannot see how TBB orders its threads, so this whole program gives it one.
const tbb::global_control one_host_thread(tbb::global_control::max_allowed_parallelism, 1);

constexpr unsigned threads = 32;

template <bool Barrier>
void reverse(double* values) {
  block_memory[threadIdx.x] = threadIdx.x;
  if constexpr (Barrier) __syncthreads();
  values[threadIdx.x] = block_memory[threads - 1 - threadIdx.x];
}

void read_unwritten(double* values) {
  values[threadIdx.x] = block_memory[threadIdx.x];
}

using Bulky = std::array<char, 5000>;
void take_bulky(Bulky /*parameter*/) {}

struct Rig {
  emulator::Installed machine;
  Stream stream = make_stream();
  GpuVector<double> values = GpuVector<double>(threads);

  cudaError_t launch(void (*kernel)(double*), double* argument, unsigned block = threads,
                     std::size_t shared = threads * sizeof(double)) const {
    void* address = &argument;
    return cudaLaunchKernel(kernel, dim3(1), dim3(block), &address, shared, stream.get());
  }

  cudaError_t run(void (*kernel)(double*), std::size_t shared = threads * sizeof(double)) {
    const cudaError_t status = launch(kernel, address_of(values), threads, shared);
    return status != cudaSuccess ? status : cudaStreamSynchronize(stream.get());
  }
};

}  // namespace

TEST_CASE("the emulator runs a kernel only when the host waits for it") {
  Rig rig;
  REQUIRE(rig.launch(reverse<true>, address_of(rig.values)) == cudaSuccess);
  CHECK(std::isnan(address_of(rig.values)[1]));
  REQUIRE(cudaStreamSynchronize(rig.stream.get()) == cudaSuccess);
  CHECK(address_of(rig.values)[1] == threads - 2);
}

TEST_CASE("the emulator poisons shared memory and notices a write past its end") {
  Rig rig;
  REQUIRE(rig.run(reverse<true>) == cudaSuccess);
  REQUIRE(rig.run(read_unwritten) == cudaSuccess);
  CHECK(std::isnan(address_of(rig.values)[0]));
  CHECK(rig.run(reverse<true>, (threads - 1) * sizeof(double)) == cudaErrorIllegalAddress);
}

TEST_CASE("the emulator rejects launches beyond real limits, and pointers that a GPU cannot read") {
  Rig rig;
  CHECK(rig.launch(reverse<true>, address_of(rig.values), 1025) == cudaErrorInvalidConfiguration);
  CHECK(rig.launch(reverse<true>, address_of(rig.values), threads, 49 * 1024) ==
        cudaErrorInvalidValue);
  Bulky bulky{};
  void* address = &bulky;
  CHECK(cudaLaunchKernel(take_bulky, dim3(1), dim3(1), &address, 0, rig.stream.get()) ==
        cudaErrorInvalidValue);
  std::array<double, threads> on_host{};
  CHECK(rig.launch(reverse<true>, on_host.data()) == cudaErrorIllegalAddress);
  REQUIRE(cudaSetDevice(1) == cudaSuccess);
  CHECK(rig.launch(reverse<true>, address_of(rig.values)) == cudaErrorInvalidResourceHandle);
}

// CTest runs this alone, and passes it only if ThreadSanitizer reports the race.
TEST_CASE("a kernel without its barrier", "[.broken]") {
  CHECK(Rig().run(reverse<false>) == cudaSuccess);
}

}  // namespace lifehedge::kernels
