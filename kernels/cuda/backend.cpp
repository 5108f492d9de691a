#include "kernels/cuda/backend.hpp"

#include <deque>
#include <future>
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

/// Whether this share of the plan's work repays the seconds that NVRTC takes for a pass. General
/// kernels run about 4 times the instructions for cohorts, and 50 times for policies. The
/// thresholds are estimates from those counts, and not measurements.
bool repays_compiling(const Plan& plan, double share) {
  return share * plan.work * plan.repeats > (plan.policies.pools.empty() ? 1e10 : 1e9);
}

class CudaBackend final : public Backend {
 public:
  CudaBackend(std::vector<Gpu> gpus, bool in_double, KernelCache cache)
      : gpus_(std::move(gpus)), in_double_(in_double), cache_(std::move(cache)) {
    resident_.reserve(gpus_.size());
    for (const Gpu& gpu : gpus_) resident_.emplace_back(gpu.memory / 4);
  }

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
    return repays_compiling(plan, 1) ? find_nvrtc() : Compiler();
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

  void expect(const Plan& plan, const Job& job) override {
    for (const Gpu& gpu : gpus_)
      start_compiling(gpu, plan, job, fitted_to(gpu, plan, job, geometry_of(plan, job)));
  }

  /// The host makes each part while the GPUs run the one before.
  void run_parts(const Plan& plan, const BookParts& parts, const Job& job,
                 const PartSink& sink) override {
    std::future<PolicyList<Vector>> next;
    const auto make = [&](int part) {
      PolicyList<Vector> list = part == 0 ? parts.make(0) : next.get();
      if (part + 1 < parts.count) next = std::async(std::launch::async, parts.make, part + 1);
      return list;
    };
    Backend::run_parts(plan, {parts.count, make}, job, sink);
  }

 private:
  /// NVRTC's work, and its result once that has been loaded.
  struct Compilation {
    std::shared_future<CudaCode> code;
    std::unique_ptr<CompiledKernel> kernel;
  };

  std::size_t real_size(const Job& job) const {
    return in_double(job) ? sizeof(double) : sizeof(float);
  }

  /// Gives the workspace all the shared memory that leaves a multiprocessor its usual blocks.
  Geometry fitted_to(const Gpu& gpu, const Plan& plan, const Job& job,
                     const Geometry& geometry) const {
    constexpr std::size_t reserved = 1'024;  // CUDA keeps this for each block.
    return with_shared_workspace(geometry, plan, real_size(job),
                                 std::max(gpu.shared_memory / least_blocks, reserved) - reserved);
  }

  bool in_double(const Job& job) const { return in_double_ || job.settings.pass == Pass::risk; }

  Geometry geometry_of(const Plan& plan, const Job& job) const {
    return geometry_for(plan, job, real_size(job));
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
        for (std::size_t n = 0; n < gpus_.size(); ++n) {
          const Geometry own = fitted_to(gpus_[n], plan, job, geometry);
          parts.push_back(make_gpu_job(gpus_[n], plan, job, in_double(job), own, batches_each,
                                       compiled_for(gpus_[n], plan, job, own), resident_[n]));
        }
        return parts;
      } catch (const OutOfGpuMemory& error) {
        bool has_released = false;
        for (ResidentArrays& arrays : resident_) has_released |= arrays.release_for_good();
        if (has_released || shrink(geometry, job)) continue;
        throw std::runtime_error(
            std::string(error.what()) +
            ", even for the smallest batch; free some on the GPU, or use --backend cpu");
      }
    }
  }

  /// Returns null if the general kernel serves.
  Compilation* start_compiling(const Gpu& gpu, const Plan& plan, const Job& job,
                               const Geometry& geometry) {
    const Pass pass = job.settings.pass;
    // These passes run about a tenth of the paths, and only a product's interpreter is slow in
    // them.
    const bool is_short = pass == Pass::trace || pass == Pass::sources || pass == Pass::risk;
    if (compiler(plan).name.empty() ||
        (is_short && (plan.policies.pools.empty() || !repays_compiling(plan, 0.1))))
      return nullptr;
    const std::string text = kernel_text(plan, job.settings, geometry, in_double_);
    Compilation& compilation = compiled_[{text, gpu.architecture}];
    if (!compilation.code.valid())
      compilation.code =
          std::async(std::launch::async, compile_cuda, text, gpu.architecture, cache_);
    return &compilation;
  }

  /// Returns the kernel that NVRTC has compiled for the job, or null if the general one serves.
  const CompiledKernel* compiled_for(const Gpu& gpu, const Plan& plan, const Job& job,
                                     const Geometry& geometry) {
    Compilation* compilation = start_compiling(gpu, plan, job, geometry);
    if (compilation == nullptr) return nullptr;
    if (!compilation->kernel) {
      check(cudaSetDevice(gpu.id), "selecting a device");
      compilation->kernel = std::make_unique<CompiledKernel>(compilation->code.get());
    }
    return compilation->kernel.get();
  }

  std::vector<Gpu> gpus_;
  bool in_double_;
  KernelCache cache_;
  std::vector<ResidentArrays> resident_;  ///< For each GPU.
  std::map<std::pair<std::string, int>, Compilation> compiled_;
};

}  // namespace

std::unique_ptr<Backend> make_cuda_backend(const std::vector<Gpu>& gpus, bool in_double,
                                           const KernelCache& cache) {
  return std::make_unique<CudaBackend>(gpus, in_double, cache);
}

}  // namespace lifehedge::kernels
