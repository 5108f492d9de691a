#pragma once

#include <atomic>
#include <functional>
#include <vector>

#include "host/plan/plan.hpp"
#include "kernels/backend.hpp"

namespace lifehedge::host {

/// Runs a plan whose policies are staged a few at a time, so that memory does not grow with them.
/// Each part runs over the same paths, and the parts' totals are merged into those of the whole
/// plan.
///
/// On shared paths, each path's outputs are added over the parts before they are squared. On own
/// paths the parts are independent, so their variances add. That gives a precise standard error
/// from few paths.
class BookInParts {
 public:
  /// `threads` is for staging a large part, or 0 for all the cores.
  BookInParts(const Plan& plan, kernels::Backend& backend, int threads);

  int parts() const { return size_of(pools_); }

  /// The most paths to run before the policies are staged again. Progress is saved only then.
  std::uint64_t most_paths(const kernels::Job& job) const;

  /// Runs all the parts, and then gives the sink one batch, or batches of the job's own size. With
  /// `subsets`, the totals are followed by each policy's sum over each of so many subsets of the
  /// paths, which take whole bundles in turn. `progress` receives the share of the parts that is
  /// done.
  void run(const kernels::Job& job, int subsets, const kernels::BatchSink& sink,
           const Progress& progress);

 private:
  kernels::PolicyList<kernels::Vector> make(int part);

  const Plan& plan_;
  kernels::Backend& backend_;
  int threads_;
  std::vector<kernels::Range> pools_;  ///< Of each part.
  /// For each transition: its intensity is negative for some policy, though it is not random.
  std::vector<std::atomic<bool>> is_floored_;
};

}  // namespace lifehedge::host
