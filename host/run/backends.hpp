#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/compile/nvrtc.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

struct ChosenBackend {
  std::unique_ptr<kernels::Backend> backend;
  std::string passed_over;  ///< Why `automatic` did not take a GPU, or not all of them.
};

/// Throws `std::runtime_error` with the cause if a GPU is required and cannot be used.
ChosenBackend choose_backend(const Options& options);

/// Which of the ranks on its node a process is.
struct PlaceOnNode {
  int rank = 0;
  int ranks = 1;
};

/// The same for one of several processes that share a node's GPUs and cores.
ChosenBackend choose_on_node(const Options& options, PlaceOnNode place);

struct TestedBackend {
  std::string name;  ///< Its kind, which of them it is, and its precision.
  Precision precision = Precision::single;
  std::unique_ptr<kernels::Backend> backend;
  /// Runs `turns` loops of multiply-adds on the same hardware, with its widest instructions, and
  /// returns the number of operations.
  std::function<double(int turns)> multiply_adds;
  /// Makes another like it with this cache. It is set only for those that `auto` could choose.
  std::function<std::unique_ptr<kernels::Backend>(const kernels::KernelCache&)> make_anew{};
};

/// Every usable back end in both precisions: each instruction set, each GPU, and all GPUs together.
/// The first is the fastest instruction set in double.
std::vector<TestedBackend> all_backends(int threads);

}  // namespace lifehedge::host
