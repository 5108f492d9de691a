#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "kernels/cpu/learning.hpp"
#include "kernels/cpu/line.hpp"
#include "kernels/cpu/poller.hpp"
#include "kernels/plan.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::kernels {

/// Paths in a CPU tile: enough to spread the cost of reading the plan and of summing across lanes,
/// few enough for the rows in use to stay in cache.
constexpr int tile_paths = 512;
static_assert(tile_paths % sobol_paths == 0);

/// The memory that one thread works in.
struct Scratch {
  static constexpr int output_stride = tile_paths + 8;  ///< Padded for the same reason.

  Scratch(const Plan& plan, std::size_t real_size, int batch_paths)
      : lines_per_row(
            (std::min(batch_paths, tile_paths) * real_size + sizeof(Line) - 1) / sizeof(Line) + 1),
        rows(plan.rows.count * lines_per_row),
        lane_scratch(plan.rows.lane_scratch),
        subsequences(2 * std::size_t{tile_paths}),
        outputs(static_cast<std::size_t>(Outputs{plan.shape}.count()) * output_stride) {}

  /// Rows are a line longer than their paths need, so that they do not share cache sets.
  std::size_t lines_per_row;
  std::vector<Line> rows;
  std::vector<Line> lane_scratch;
  std::vector<std::uint64_t> subsequences;  ///< The paths' own, and then a shared path's as often.
  std::vector<double> outputs;
};

/// Works out one operation on three consecutive lanes, into the first.
using LaneFunction = void (*)(int op, void* lanes);

/// A product's program in machine code. It runs one policy on one lane.
using CompiledPolicy = void (*)(const PolicyStage* stages, int count, const void* numbers,
                                const void* own_numbers, void* lane_scratch, int uniform_position,
                                LaneFunction function);

/// Some paths of one pass, for one thread.
template <class Real>
struct Batch {
  const PlanView<Real>* plan = nullptr;
  Settings settings;
  const Real* strategy = nullptr;
  std::uint64_t first_path = 0;
  std::uint64_t end_path = 0;
  Scratch* scratch = nullptr;
  double* totals = nullptr;                  ///< The batch adds to these.
  const CompiledPolicy* compiled = nullptr;  ///< By program, unless they are interpreted.
  Poller* poller = nullptr;

  void poll() const {
    if (poller != nullptr) poller->check();
  }
};

/// The passes, compiled for one instruction set.
struct Target {
  const char* name;
  int single_width;  ///< The paths in a lane.
  int double_width;
  void (*run_single)(const Batch<float>&);
  void (*run_double)(const Batch<double>&);
  /// Runs `multiply_adds` on one thread, and returns the operations that it did.
  double (*multiply_add)(bool in_double, int rounds, double one);
  void (*add_gradient)(const LearningWindow&);
};

Target portable_target();
Target avx2_target();
Target avx512_target();

}  // namespace lifehedge::kernels
