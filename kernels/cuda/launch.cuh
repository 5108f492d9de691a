#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/path/passes/statistics.hpp"
#include "kernels/plan.hpp"
#include "kernels/totals.hpp"

// A batch is made of slices. A slice is the paths of one block, one to a thread. It has totals of
// its own, so no block ever adds to another's. The grid's second dimension spreads the book's
// partitions, or its pools of policies, over further blocks, which write different parts of the
// totals. A block runs its parts of the book, which are partitions or policies, one after another.
// A launch runs some parts for some slices, and how they are shared out among launches changes no
// bits.
//
// A short pass of policies would leave most of a GPU idle, so a third dimension then shares out
// each pool, and a slice of few paths has blocks of few threads.

namespace lifehedge::kernels {

/// The most that a block has, and the distance between a thread's rows.
constexpr int block_threads = 128;
constexpr int warp_threads = 32;
/// Shared memory seldom admits more blocks than this, and naming the figure stops the assembler
/// from spilling registers in the hope of more.
constexpr int least_blocks = 4;

/// What the statistics kernel keeps of each path, in shared memory.
struct FinishedPath {
  PathResult result;
  int bucket = 0;
};

constexpr int statistics_shared_bytes = block_threads * sizeof(FinishedPath);
static_assert(statistics_shared_bytes == 6'144, "scripts/kernel_report.py has this figure");

/// How a job is cut up. Unlike the size of a launch, this decides the order of sums.
struct Geometry {
  int batch_paths = 0;
  int partition_blocks = 1;
  int shared_bytes = 0;  ///< The workspace, or 0 if that is in global memory.
  int shares = 1;        ///< Of each partition block's policies, each with a block of its own.
  int threads = block_threads;

  /// Of each slice.
  LIFEHEDGE_INLINE int blocks() const { return partition_blocks * shares; }
  /// Where a block's first row begins, in a buffer with this many rows for each thread. Narrow
  /// blocks lie side by side.
  LIFEHEDGE_INLINE std::size_t first_column(int slice, int block, int rows) const {
    const unsigned thread = (slice * blocks() + block) * threads;
    return (static_cast<std::size_t>(thread / block_threads) * rows * block_threads) +
           thread % block_threads;
  }
  LIFEHEDGE_INLINE int slices() const { return (batch_paths + block_threads - 1) / block_threads; }
  LIFEHEDGE_INLINE bool workspace_is_shared() const { return shared_bytes > 0; }
};

/// The one argument of every kernel. All its pointers are to device memory.
template <class Real>
struct Launch {
  PlanView<Real> plan;
  Settings settings;
  Geometry geometry;
  std::uint64_t first_path = 0;  ///< Of the batches that the buffers below are for.
  std::uint64_t end_path = 0;
  int first_slice = 0;
  Range parts;
  bool draws_market = false;  ///< See `PolicyWork`.
  bool closes_shared_pools = false;
  std::size_t totals_size = 0;
  const Real* strategy = nullptr;
  Real* workspaces = nullptr;                    ///< By block, row and thread.
  double* outputs = nullptr;                     ///< By block, output and thread.
  double* slice_totals = nullptr;                ///< By slice.
  unsigned long long* fault_counters = nullptr;  ///< By batch. Integers may be added in any order.
};

}  // namespace lifehedge::kernels
