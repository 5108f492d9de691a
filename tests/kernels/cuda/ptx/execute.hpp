#pragma once

#include <cstddef>
#include <vector>

#include "tests/kernels/cuda/ptx/counts.hpp"
#include "tests/kernels/cuda/ptx/kernel.hpp"
#include "tests/kernels/cuda/ptx/memory.hpp"

namespace lifehedge::ptx {

struct Grid {
  int device = 0;
  unsigned columns = 1;
  unsigned rows = 1;
  unsigned threads = 1;  ///< In each block.
  std::size_t shared_bytes = 0;
  std::vector<std::byte> parameters;
  unsigned layers = 1;
};

/// Runs a kernel, and adds what it executes to `counts`, unless that is null. Returns the number
/// of instructions that its threads executed. Throws a `Fault` that names the kernel, the block
/// and the instruction.
///
/// Blocks run one at a time, the last first, and a block's warps take turns from one barrier to the
/// next. A warp that a branch parts runs each side up to the branch's immediate post-dominator.
std::uint64_t run_grid(const Kernel& kernel, const Grid& grid, GlobalMemory& memory,
                       Counts* counts);

}  // namespace lifehedge::ptx
