#include "kernels/cuda/backend.hpp"

#include <deque>
#include <map>
#include <set>

#include "kernels/compile/nvrtc.hpp"
#include "kernels/cuda/check.cuh"
#include "kernels/cuda/geometry.cuh"
#include "kernels/cuda/gpu_job.cuh"
#include "kernels/cuda/kernel_text.cuh"

namespace lifehedge::kernels {
namespace {

/// Hands batches to a sink in the order of their paths, though GPUs may finish them in another.
class InOrder {
 public:
  InOrder(const BatchSink& sink, std::uint64_t first_path, int batch_paths, std::size_t totals_size)
      : sink_(sink), next_path_(first_path), batch_paths_(batch_paths), totals_size_(totals_size) {}

  void add(const FinishedBatches& batches) {
    if (batches.first_path == batches.end_path) return;
    if (batches.first_path != next_path_) {
      early_[batches.first_path] = {batches.end_path,
                                    {batches.totals.begin(), batches.totals.end()}};
      return;
    }
    hand_over(batches.end_path, batches.totals);
    while (const auto entry = early_.extract(next_path_))
      hand_over(entry.mapped().first, entry.mapped().second);
  }

 private:
  void hand_over(std::uint64_t end_path, std::span<const double> totals) {
    for (; next_path_ < end_path; totals = totals.subspan(totals_size_)) {
      next_path_ = std::min(end_path, next_path_ + batch_paths_);
      sink_(next_path_, totals.first(totals_size_));
    }
  }

  const BatchSink& sink_;
  std::uint64_t next_path_;
  int batch_paths_;
  std::size_t totals_size_;
  /// By their first path: the path at which they end, and their totals.
  std::map<std::uint64_t, std::pair<std::uint64_t, std::vector<double>>> early_;
};

class CudaBackend final : public Backend {
 public:
  CudaBackend(std::vector<Gpu> gpus, bool in_double, KernelCache cache)
      : gpus_(std::move(gpus)), in_double_(in_double), cache_(std::move(cache)) {}

  std::string name() const override { return "cuda"; }

  std::string device() const override {
    std::string names;
    std::set<std::string> seen;
    for (const Gpu& gpu : gpus_) {
      if (seen.insert(gpu.name).second) names.append(names.empty() ? "" : ", ").append(gpu.name);
    }
    return names;
  }

  Compiler compiler(const Plan& plan) const override {
    // NVRTC takes several seconds for each pass. This threshold is an estimate, not a measurement.
    constexpr double work_of_compiling = 1e10;
    return plan.work > work_of_compiling ? find_nvrtc() : Compiler();
  }

  int workers() const override { return static_cast<int>(gpus_.size()); }

  int batch_paths(const Plan& plan, const Job& job) const override {
    return geometry_of(plan, job).batch_paths;
  }

  /// GPUs take launches in turn, and each has its next one queued while the host merges its last.
  void run(const Plan& plan, const Job& job, const BatchSink& sink) override {
    if (job.first_path >= job.end_path) return;
    Geometry geometry = geometry_of(plan, job);
    const std::vector<std::unique_ptr<GpuJob>> parts = prepare(plan, job, geometry);
    InOrder in_order(sink, job.first_path, geometry.batch_paths, totals_size(plan, job.settings));
    std::deque<GpuJob*> in_flight;
    std::uint64_t next_path = job.first_path;
    const auto queue_on = [&](GpuJob* part) {
      if (part->queue(next_path)) in_flight.push_back(part);
    };
    for (int round = 0; round < GpuJob::launches_in_flight; ++round) {
      for (const std::unique_ptr<GpuJob>& part : parts) queue_on(part.get());
    }
    for (; !in_flight.empty(); in_flight.pop_front()) {
      in_order.add(in_flight.front()->wait());
      if (job.poll) job.poll();
      queue_on(in_flight.front());
    }
  }

 private:
  bool in_double(const Job& job) const { return in_double_ || job.settings.pass == Pass::risk; }

  Geometry geometry_of(const Plan& plan, const Job& job) const {
    return geometry_for(plan, job, in_double(job) ? sizeof(double) : sizeof(float));
  }

  /// Shrinks the geometry if the GPUs are short of memory.
  std::vector<std::unique_ptr<GpuJob>> prepare(const Plan& plan, const Job& job,
                                               Geometry& geometry) {
    while (true) {
      try {
        const std::uint64_t shared_out = geometry.batch_paths * gpus_.size();
        const std::uint64_t batches_each =
            (job.end_path - job.first_path + shared_out - 1) / shared_out;
        std::vector<std::unique_ptr<GpuJob>> parts;
        parts.reserve(gpus_.size());
        for (const Gpu& gpu : gpus_)
          parts.push_back(make_gpu_job(gpu, plan, job, in_double(job), geometry, batches_each,
                                       compiled_for(gpu, plan, job, geometry)));
        return parts;
      } catch (const OutOfGpuMemory& error) {
        if (shrink(geometry, job)) continue;
        throw std::runtime_error(
            std::string(error.what()) +
            ", even for the smallest batch; free some on the GPU, or use --backend cpu");
      }
    }
  }

  /// Returns the kernel that NVRTC has compiled for the job, or null if the general one serves.
  const CompiledKernel* compiled_for(const Gpu& gpu, const Plan& plan, const Job& job,
                                     const Geometry& geometry) {
    const Pass pass = job.settings.pass;
    // These passes run few paths, so only an interpreter of products is worth replacing in them.
    const bool is_short = pass == Pass::trace || pass == Pass::sources || pass == Pass::risk;
    if (compiler(plan).name.empty() || (is_short && plan.policies.pools.empty())) return nullptr;
    const std::string text = kernel_text(plan, job.settings, geometry, in_double_);
    std::unique_ptr<CompiledKernel>& kernel = compiled_[{text, gpu.architecture}];
    if (!kernel) {
      check(cudaSetDevice(gpu.id), "selecting a device");
      kernel = std::make_unique<CompiledKernel>(compile_cuda(text, gpu.architecture, cache_));
    }
    return kernel.get();
  }

  std::vector<Gpu> gpus_;
  bool in_double_;
  KernelCache cache_;
  std::map<std::pair<std::string, int>, std::unique_ptr<CompiledKernel>> compiled_;
};

}  // namespace

std::unique_ptr<Backend> make_cuda_backend(const std::vector<Gpu>& gpus, bool in_double,
                                           const KernelCache& cache) {
  return std::make_unique<CudaBackend>(gpus, in_double, cache);
}

}  // namespace lifehedge::kernels
