#pragma once

#include <cstddef>
#include <functional>

namespace lifehedge::emulator {

/// As a byte of fresh memory: NaN in either precision.
constexpr int poison = 0xFF;
constexpr std::size_t shared_limit = std::size_t{48} << 10U;

/// Runs a grid with a host thread for each thread of a block. Blocks run one at a time, the last
/// first, each on poisoned shared memory. Returns false if one wrote past its shared memory.
bool run_grid(const std::function<void()>& kernel, unsigned columns, unsigned rows,
              unsigned threads, std::size_t shared_bytes);

}  // namespace lifehedge::emulator
