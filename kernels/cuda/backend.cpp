#include "kernels/cuda/backend.hpp"

#include <deque>
#include <map>
#include <set>

#include "kernels/compile/cuda_text.hpp"
#include "kernels/compile/nvrtc.hpp"
#include "kernels/cuda/check.cuh"
#include "kernels/cuda/geometry.cuh"
#include "kernels/cuda/gpu_job.cuh"

namespace lifehedge::kernels {
namespace {

class CudaBackend final : public Backend {
 public:
  CudaBackend(std::vector<Gpu> gpus, bool in_double)
      : gpus_(std::move(gpus)), in_double_(in_double) {}

  std::string name() const override { return "cuda"; }

  std::string device() const override {
    std::string names;
    std::set<std::string> seen;
    for (const Gpu& gpu : gpus_) {
      if (seen.insert(gpu.name).second) names.append(names.empty() ? "" : ", ").append(gpu.name);
    }
    return names;
  }

  std::string compiler(const Plan& plan) const override {
    // NVRTC takes several seconds for each pass. This threshold is an estimate, not a measurement.
    constexpr double work_of_compiling = 1e10;
    return plan.policies.work > work_of_compiling && CompiledKernel::can_load() ? nvrtc_name() : "";
  }

  int workers() const override { return static_cast<int>(gpus_.size()); }

  int batch_paths(const Plan& plan, const Job& job) const override {
    return geometry_for(
               plan, job,
               in_double_ || job.settings.pass == Pass::risk ? sizeof(double) : sizeof(float))
        .batch_paths;
  }

  /// GPUs take launches in turn, and each has its next one queued while the host merges its last.
  void run(const Plan& plan, const Job& job, const BatchSink& sink) override {
    if (job.first_path >= job.end_path) return;
    const std::vector<std::unique_ptr<GpuJob>> parts = prepare(plan, job);
    std::deque<GpuJob*> in_flight;
    std::uint64_t next_path = job.first_path;
    const auto queue_on = [&](GpuJob* part) {
      if (next_path == job.end_path) return;
      next_path = part->queue(next_path);
      in_flight.push_back(part);
    };
    for (int round = 0; round < GpuJob::launches_in_flight; ++round) {
      for (const std::unique_ptr<GpuJob>& part : parts) queue_on(part.get());
    }
    for (; !in_flight.empty(); in_flight.pop_front()) {
      in_flight.front()->deliver(sink);
      queue_on(in_flight.front());
    }
  }

 private:
  std::vector<std::unique_ptr<GpuJob>> prepare(const Plan& plan, const Job& job) {
    const bool in_double = in_double_ || job.settings.pass == Pass::risk;
    Geometry geometry = geometry_for(plan, job, in_double ? sizeof(double) : sizeof(float));
    while (true) {
      try {
        const std::uint64_t shared_out = geometry.batch_paths * gpus_.size();
        const std::uint64_t batches_each =
            (job.end_path - job.first_path + shared_out - 1) / shared_out;
        std::vector<std::unique_ptr<GpuJob>> parts;
        parts.reserve(gpus_.size());
        for (const Gpu& gpu : gpus_)
          parts.push_back(make_gpu_job(gpu, plan, job, in_double, geometry, batches_each,
                                       compiled_for(gpu, plan, job)));
        return parts;
      } catch (const OutOfGpuMemory& error) {
        if (shrink(geometry, job)) continue;
        throw std::runtime_error(
            std::string(error.what()) +
            ", even for the smallest batch; free some on the GPU, or use --backend cpu");
      }
    }
  }

  /// Returns the job's policy kernel with its products compiled, or null if they are interpreted.
  const CompiledKernel* compiled_for(const Gpu& gpu, const Plan& plan, const Job& job) {
    if (compiler(plan).empty()) return nullptr;
    const std::string text = cuda_text(plan, job.settings.pass, in_double_);
    std::unique_ptr<CompiledKernel>& kernel = compiled_[{text, gpu.architecture}];
    if (!kernel) kernel = std::make_unique<CompiledKernel>(compile_cuda(text, gpu.architecture));
    return kernel.get();
  }

  std::vector<Gpu> gpus_;
  bool in_double_;
  std::map<std::pair<std::string, int>, std::unique_ptr<CompiledKernel>> compiled_;
};

}  // namespace

std::unique_ptr<Backend> make_cuda_backend(const std::vector<Gpu>& gpus, bool in_double) {
  return std::make_unique<CudaBackend>(gpus, in_double);
}

}  // namespace lifehedge::kernels
