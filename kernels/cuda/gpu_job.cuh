#pragma once

#include <cstdint>
#include <memory>

#include "kernels/cuda/backend.hpp"
#include "kernels/cuda/passes.cuh"

namespace lifehedge::kernels {

/// One GPU's part in a job: its copy of the plan, its buffers, and up to two launches in flight.
class GpuJob {
 public:
  static constexpr int launches_in_flight = 2;

  GpuJob() = default;
  GpuJob(const GpuJob&) = delete;
  GpuJob& operator=(const GpuJob&) = delete;
  virtual ~GpuJob() = default;

  /// Queues a launch from this path on, without waiting. Returns the path at which it ends.
  virtual std::uint64_t queue(std::uint64_t first_path) = 0;

  /// Waits for the oldest launch, and hands over its batches.
  virtual void deliver(const BatchSink& sink) = 0;
};

/// A launch has at most `most_batches`, and fewer if memory is short. Throws `OutOfGpuMemory` if
/// not even one fits.
std::unique_ptr<GpuJob> make_gpu_job(const Gpu& gpu, const Plan& plan, const Job& job,
                                     bool in_double, const Geometry& geometry,
                                     std::uint64_t most_batches, const CompiledKernel* compiled);

}  // namespace lifehedge::kernels
