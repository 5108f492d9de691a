#pragma once

#include <cstdlib>

#include "host/run/backends.hpp"

namespace lifehedge::host {

/// The processes that `mpirun` or `srun` has started together, or else this one alone. The first
/// does all that a single process would. The others only run batches of paths for it, and need no
/// files.
class Ranks {
 public:
  Ranks();
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  /// In the first rank, tells the others to exit.
  ~Ranks();

  bool leads() const { return rank_ == 0; }
  bool is_alone() const { return size_ == 1; }

  /// In any other rank: runs batches for the first until it is told to exit.
  void serve() const;

  /// In the first rank: calls `choose_on_node` in every rank, and returns them as one back end that
  /// hands over the same batches in the same order. Throws if some rank has none, or has another
  /// kind of processor.
  ChosenBackend choose(const Options& options) const;

 private:
  bool started_ = false;
  int rank_ = 0;
  int size_ = 1;
  PlaceOnNode on_node_;
};

/// How many processes a launcher says that it has started; 0 if there is none.
inline int launched_ranks() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* size = std::getenv(name))
      return static_cast<int>(std::strtol(size, nullptr, 10));
  }
  // Slurm starts independent tasks too, which have no PMIx.
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return tasks != nullptr && std::getenv("PMIX_RANK") != nullptr
             ? static_cast<int>(std::strtol(tasks, nullptr, 10))
             : 0;
}

}  // namespace lifehedge::host
