#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/path/passes/statistics.hpp"
#include "kernels/plan.hpp"
#include "kernels/totals.hpp"

// A launch is made of batches, and a batch of slices. A slice is the paths of one block, one to a
// thread. It has totals of its own, so no block ever adds to another's. The grid's second dimension
// spreads the book's partitions over further blocks, which write different parts of the totals.

namespace lifehedge::kernels {

constexpr int block_threads = 128;
/// Shared memory seldom admits more blocks than this, and naming the figure stops the assembler
/// from spilling registers in the hope of more.
constexpr int least_blocks = 4;

/// What the statistics kernel keeps of each path, in shared memory.
struct FinishedPath {
  PathResult result;
  int bucket = 0;
};

constexpr int statistics_shared_bytes = block_threads * sizeof(FinishedPath);

/// How a job is cut up. Unlike the number of batches in a launch, this decides the order of sums.
struct Geometry {
  int batch_paths = 0;
  int partition_blocks = 1;
  /// A workspace that fits is in shared memory. Otherwise it is in global memory, and the rows of a
  /// regression pass through shared memory this many paths at a time.
  int staged_paths = 0;
  int shared_bytes = 0;

  LIFEHEDGE_INLINE int slices() const { return (batch_paths + block_threads - 1) / block_threads; }
  LIFEHEDGE_INLINE bool workspace_is_shared() const { return staged_paths == 0; }
};

/// The one argument of every kernel. All its pointers are to device memory.
template <class Real>
struct Launch {
  PlanView<Real> plan;
  Settings settings;
  Geometry geometry;
  std::uint64_t first_path = 0;
  std::uint64_t end_path = 0;
  std::size_t totals_size = 0;
  const Real* strategy = nullptr;
  Real* workspaces = nullptr;             ///< By block, row and thread.
  double* outputs = nullptr;              ///< By block, output and thread.
  double* slice_totals = nullptr;         ///< By slice.
  unsigned long long* tallies = nullptr;  ///< By batch. Integers may be added in any order.
};

}  // namespace lifehedge::kernels
