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
  std::span<const double>
      strategy;  ///< The hedge's coefficients, then those of its comparison hedges.
  std::uint64_t first_path = 0;
  std::uint64_t end_path = 0;
  int batch_paths = 0;  ///< The back end chooses if 0.
  /// If it is set, a back end calls it while long batches run, as it would a sink.
  std::function<void()> poll{};
};

/// Receives the totals of each batch, one at a time and in the order of the paths, with the path at
/// which the batch ends. An exception that it throws stops the job.
using BatchSink = std::function<void(std::uint64_t end_path, std::span<const double> totals)>;

/// A compiler that is opened while the program runs: LLVM for CPUs, or NVRTC for GPUs.
struct Compiler {
  std::string name{};     ///< With its version. Empty if it is missing, or is not needed.
  std::string problem{};  ///< Why it is missing.
};

/// The interface that runs passes, on the CPU or on GPUs. Batch boundaries depend only on the job
/// and the kind of processor, so results do not depend on the number of threads.
class Backend {
 public:
  Backend() = default;
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;
  virtual ~Backend() = default;

  virtual std::string name() const = 0;
  /// Names the processor and the instruction set, which can change a result's last bits.
  virtual std::string device() const = 0;
  /// The number of threads or GPUs.
  virtual int workers() const = 0;
  /// The number of processes that the workers are spread over.
  virtual int ranks() const { return 1; }
  /// What compiles code for this plan. Without it the plan runs more slowly, and to other bits.
  virtual Compiler compiler(const Plan& /*plan*/) const { return {}; }
  /// The paths in each batch of this job.
  virtual int batch_paths(const Plan& plan, const Job& job) const = 0;

  virtual void run(const Plan& plan, const Job& job, const BatchSink& sink) = 0;
};

}  // namespace lifehedge::kernels
