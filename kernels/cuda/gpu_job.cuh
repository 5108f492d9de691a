#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "kernels/cuda/backend.hpp"
#include "kernels/cuda/passes.cuh"
#include "kernels/cuda/resident_arrays.cuh"

namespace lifehedge::kernels {

/// The totals of some consecutive batches, one after another.
struct FinishedBatches {
  std::uint64_t first_path = 0;
  std::uint64_t end_path = 0;
  std::span<const double> totals;
};

/// One GPU's part in a job: its copy of the plan, its buffers, and up to two launches in flight.
/// It takes as many batches as its buffers hold, and runs them in one launch or in several.
class GpuJob {
 public:
  static constexpr int launches_in_flight = 2;

  GpuJob() = default;
  GpuJob(const GpuJob&) = delete;
  GpuJob& operator=(const GpuJob&) = delete;
  virtual ~GpuJob() = default;

  /// Queues a launch without waiting. If it needs new batches, it takes those from `next_path` on
  /// and advances that. Returns false if nothing is left to launch.
  virtual bool queue(std::uint64_t& next_path) = 0;

  /// Waits for the oldest launch, and returns the batches that it has finished, if any. Their
  /// totals last until the next launch is queued.
  virtual FinishedBatches wait() = 0;
};

/// It takes at most `most_batches` at a time, and fewer if memory is short. Throws `OutOfGpuMemory`
/// if not even one fits.
std::unique_ptr<GpuJob> make_gpu_job(const Gpu& gpu, const Plan& plan, const Job& job,
                                     bool in_double, const Geometry& geometry,
                                     std::uint64_t most_batches, const CompiledKernel* compiled,
                                     ResidentArrays& resident);

}  // namespace lifehedge::kernels
