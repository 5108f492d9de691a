#include "tests/kernels/cuda/emulator/blocks.hpp"

#include <pthread.h>

#include <cstring>
#include <thread>
#include <vector>

#include "tests/kernels/cuda/emulator/shim.hpp"

namespace lifehedge::kernels {
// NOLINTNEXTLINE(*-avoid-c-arrays): the kernels declare it so
alignas(16) double block_memory[2 * emulator::shared_limit / sizeof(double)];
}  // namespace lifehedge::kernels

namespace {

// ThreadSanitizer finds a missing barrier reliably with these, and not with std::barrier.
pthread_barrier_t within_block;
pthread_barrier_t between_blocks;

}  // namespace

void __syncthreads() {  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)
  pthread_barrier_wait(&within_block);
}

namespace lifehedge::emulator {

bool run_grid(const std::function<void()>& kernel, unsigned columns, unsigned rows,
              unsigned threads, std::size_t shared_bytes) {
  auto* shared = reinterpret_cast<unsigned char*>(kernels::block_memory);
  const std::vector<unsigned char> untouched(sizeof(kernels::block_memory) - shared_bytes, poison);
  std::memset(shared, poison, sizeof(kernels::block_memory));
  pthread_barrier_init(&within_block, nullptr, threads);
  pthread_barrier_init(&between_blocks, nullptr, threads);
  const auto run_thread = [&](unsigned thread) {
    threadIdx = {thread, 0, 0};
    gridDim = {columns, rows, 1};
    for (unsigned block = columns * rows; block-- > 0;) {
      blockIdx = {block % columns, block / columns, 0};
      kernel();
      pthread_barrier_wait(&between_blocks);
      if (thread == 0) std::memset(shared, poison, shared_bytes);
      pthread_barrier_wait(&between_blocks);
    }
  };
  std::vector<std::thread> pool;
  pool.reserve(threads);
  for (unsigned thread = 0; thread < threads; ++thread) pool.emplace_back(run_thread, thread);
  for (std::thread& thread : pool) thread.join();
  pthread_barrier_destroy(&within_block);
  pthread_barrier_destroy(&between_blocks);
  return std::memcmp(shared + shared_bytes, untouched.data(), untouched.size()) == 0;
}

}  // namespace lifehedge::emulator
