#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "kernels/plan.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::kernels {

/// One pass over the paths from `first_path` up to `end_path`.
struct Job {
  Settings settings;
  std::span<const double> strategy;  ///< The hedge's coefficients, then those of its rivals.
  std::uint64_t first_path = 0;
  std::uint64_t end_path = 0;
  int batch_paths = 0;  ///< The back end chooses if 0.
};

/// Receives the totals of each batch, one at a time and in the order of the paths, with the path at
/// which the batch ends. An exception that it throws stops the job.
using BatchSink = std::function<void(std::uint64_t end_path, std::span<const double> totals)>;

/// Runs passes. Where a batch begins and ends depends on the job and the kind of processor alone.
class Backend {
 public:
  Backend() = default;
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;
  virtual ~Backend() = default;

  virtual std::string name() const = 0;
  /// Says which processor and instructions are in use: all that may change a result's last bits.
  virtual std::string device() const = 0;
  /// Threads or GPUs.
  virtual int workers() const = 0;
  /// The processes that they are spread over.
  virtual int ranks() const { return 1; }
  /// The paths in each batch of this job.
  virtual int batch_paths(const Plan& plan, const Job& job) const = 0;

  virtual void run(const Plan& plan, const Job& job, const BatchSink& sink) = 0;
};

}  // namespace lifehedge::kernels
