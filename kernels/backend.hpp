#pragma once

#include <algorithm>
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
  /// The paths of the whole pass, if this job is only some of them. A GPU cuts up a short pass in
  /// another way than a long one.
  std::uint64_t pass_paths = 0;

  std::uint64_t all_paths() const { return std::max(pass_paths, end_path - first_path); }
};

/// Receives the totals of each batch, one at a time and in the order of the paths, with the path at
/// which the batch ends. An exception that it throws stops the job.
using BatchSink = std::function<void(std::uint64_t end_path, std::span<const double> totals)>;

/// The policies of a plan that is run in parts.
struct BookParts {
  int count = 0;
  /// Makes one part. It may be called more than once for each, and on several threads at once.
  std::function<PolicyList<Vector>(int part)> make{};
};

/// Receives the totals of each batch of each part, in the order of the parts and then of the paths.
using PartSink =
    std::function<void(int part, std::uint64_t end_path, std::span<const double> totals)>;

/// How much of a book, and how many paths, a back end is best given at a time.
struct PartSize {
  int numbers = 0;  ///< Those that the policies of a part read.
  int paths = 0;
  int fewest_parts = 1;  ///< For a book on own paths, where a part can be small.
};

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

  /// Says that such a job will follow, so that its code can be compiled meanwhile.
  virtual void expect(const Plan& /*plan*/, const Job& /*job*/) {}

  /// By default, enough 20-year policies on own paths to fill a large GPU, even with derivatives.
  virtual PartSize part_size() const { return {25'000'000, 16'384}; }

  /// Runs a job with each part in turn in the place of the plan's own policies.
  virtual void run_parts(const Plan& plan, const BookParts& parts, const Job& job,
                         const PartSink& sink) {
    Plan own = plan;
    for (int part = 0; part < parts.count; ++part) {
      take_policies(own, parts.make(part));
      run(own, job, [&](std::uint64_t end_path, std::span<const double> totals) {
        sink(part, end_path, totals);
      });
    }
  }
};

}  // namespace lifehedge::kernels
