#include "kernels/cuda/gpu_job.cuh"

#include <thrust/execution_policy.h>
#include <thrust/tabulate.h>

#include <algorithm>
#include <array>
#include <deque>

#include "kernels/cuda/geometry.cuh"
#include "kernels/cuda/resources.cuh"

namespace lifehedge::kernels {
namespace {

constexpr std::size_t pinned_limit = std::size_t{128} << 20U;

/// One total of one batch: the sum over its slices, in their order. Neighbouring threads read
/// neighbouring totals.
struct MergeSlices {
  const double* slice_totals;
  const unsigned long long* tallies;
  std::size_t size;
  std::size_t slices;
  std::size_t tally_count;

  __host__ __device__ double operator()(std::size_t index) const {
    const std::size_t batch = index / size;
    const std::size_t total = index % size;
    if (total < tally_count) return static_cast<double>(tallies[batch * tally_count + total]);
    double sum = 0;
    for (std::size_t slice = 0; slice < slices; ++slice)
      sum += slice_totals[(batch * slices + slice) * size + total];
    return sum;
  }
};

/// The working memory of a launch. Launches on one stream follow each other, so they share it. Only
/// the host's buffer for their results exists twice.
template <class Real>
struct Buffers {
  Buffers(const Footprint& batch, std::size_t batches, std::size_t tally_count)
      : workspaces(batches * batch.workspaces),
        outputs(batches * batch.outputs),
        slice_totals(batches * batch.slice_totals),
        totals(batches * batch.totals),
        tallies(batches * tally_count) {
    for (Pinned& result : results) result = make_pinned(std::max<std::size_t>(totals.size(), 1));
  }

  DeviceArray<Real> workspaces;
  DeviceArray<double> outputs;
  DeviceArray<double> slice_totals;
  DeviceArray<double> totals;
  DeviceArray<unsigned long long> tallies;
  std::array<Pinned, GpuJob::launches_in_flight> results;
};

template <class Real>
class TypedGpuJob final : public GpuJob {
 public:
  TypedGpuJob(const Gpu& gpu, const Plan& plan, const Job& job, const Geometry& geometry,
              std::uint64_t most_batches, const CompiledKernel* compiled)
      : id_(gpu.id),
        compiled_(compiled),
        end_path_(job.end_path),
        batch_(footprint_of(plan, job.settings.pass, geometry)) {
    select();
    stream_ = make_stream();
    for (Event& event : events_) event = make_event();
    launch_.plan =
        view_of<PlanView<Real>>(plan, [this](const auto& values) { return this->upload(values); });
    launch_.strategy =
        copy_to_device(std::vector<Real>(job.strategy.begin(), job.strategy.end())).data;
    launch_.settings = job.settings;
    launch_.geometry = geometry;
    launch_.totals_size = batch_.totals;
    const int resident =
        gpu.multiprocessors * resident_blocks<Real>(job.settings.pass, !plan.policies.pools.empty(),
                                                    geometry.shared_bytes);
    allocate(std::min<std::uint64_t>(batches_to_fill(plan, geometry, resident), most_batches));
  }

  TypedGpuJob(const TypedGpuJob&) = delete;
  TypedGpuJob& operator=(const TypedGpuJob&) = delete;

  ~TypedGpuJob() override {
    ignore_on_release(cudaSetDevice(id_));
    ignore_on_release(cudaStreamSynchronize(stream_.get()));
  }

  std::uint64_t queue(std::uint64_t first_path) override {
    select();
    const std::uint64_t batch_paths = launch_.geometry.batch_paths;
    launch_.first_path = first_path;
    launch_.end_path = std::min(end_path_, first_path + batches_ * batch_paths);
    const std::size_t batches = (launch_.end_path - first_path + batch_paths - 1) / batch_paths;
    const std::size_t tally_count = launch_.plan.shape.tallies;
    clear(launch_.outputs, batches * batch_.outputs);
    clear(launch_.slice_totals, batches * batch_.slice_totals);
    clear(launch_.tallies, batches * tally_count);
    queue_pass(launch_, static_cast<int>(batches), compiled_, stream_.get());

    const std::size_t count = batches * batch_.totals;
    const std::size_t slot = queued_++ % launches_in_flight;
    if (count > 0) {
      const auto slices = static_cast<std::size_t>(launch_.geometry.slices());
      thrust::tabulate(
          thrust::cuda::par_nosync.on(stream_.get()), buffers_->totals.data(),
          buffers_->totals.data() + count,
          MergeSlices{launch_.slice_totals, launch_.tallies, batch_.totals, slices, tally_count});
      check(cudaMemcpyAsync(buffers_->results[slot].get(), buffers_->totals.data(),
                            count * sizeof(double), cudaMemcpyDeviceToHost, stream_.get()),
            "copying totals to the host");
    }
    check(cudaEventRecord(events_[slot].get(), stream_.get()), "marking the end of a launch");
    in_flight_.push_back({first_path, launch_.end_path, slot});
    return launch_.end_path;
  }

  void deliver(const BatchSink& sink) override {
    const InFlight oldest = in_flight_.front();
    in_flight_.pop_front();
    check(cudaEventSynchronize(events_[oldest.slot].get()), "running the paths");
    const double* totals = buffers_->results[oldest.slot].get();
    for (std::uint64_t path = oldest.first_path; path < oldest.end_path; totals += batch_.totals) {
      path = std::min(oldest.end_path, path + launch_.geometry.batch_paths);
      sink(path, {totals, batch_.totals});
    }
  }

 private:
  struct InFlight {
    std::uint64_t first_path;
    std::uint64_t end_path;
    std::size_t slot;
  };

  void select() const { check(cudaSetDevice(id_), "selecting a device"); }

  /// Copies one of the plan's arrays to the GPU, with its numbers in the job's precision.
  template <class T>
  auto upload(const std::vector<T>& values) {
    if constexpr (std::is_floating_point_v<T>) {
      return copy_to_device(std::vector<Real>(values.begin(), values.end()));
    } else {
      return copy_to_device(values);
    }
  }

  template <class T>
  Span<T> copy_to_device(const std::vector<T>& values) {
    if (values.empty()) return {};
    const std::size_t bytes = values.size() * sizeof(T);
    char* memory = uploads_.emplace_back(bytes).data();
    check(cudaMemcpyAsync(memory, values.data(), bytes, cudaMemcpyHostToDevice, stream_.get()),
          "copying the plan");
    check(cudaStreamSynchronize(stream_.get()), "copying the plan");
    return {reinterpret_cast<const T*>(memory), static_cast<int>(values.size())};
  }

  template <class T>
  void clear(T* memory, std::size_t count) const {
    if (count > 0)
      check(cudaMemsetAsync(memory, 0, count * sizeof(T), stream_.get()), "clearing totals");
  }

  /// Another process may take the free memory before this does, so a refusal halves the launch.
  void allocate(std::size_t wanted) {
    std::size_t free = 0;
    std::size_t whole = 0;
    check(cudaMemGetInfo(&free, &whole), "asking for free memory");
    const std::size_t fitting = free / 4 * 3 / (batch_.bytes(sizeof(Real)) + 1);
    const std::size_t copyable = pinned_limit / (batch_.totals * sizeof(double) + 1);
    for (batches_ = std::max<std::size_t>(std::min({wanted, fitting, copyable}), 1); !buffers_;) {
      try {
        buffers_ = std::make_unique<Buffers<Real>>(batch_, batches_, launch_.plan.shape.tallies);
      } catch (const OutOfGpuMemory&) {
        if (batches_ == 1) throw;
        batches_ /= 2;
      }
    }
    launch_.workspaces = buffers_->workspaces.data();
    launch_.outputs = buffers_->outputs.data();
    launch_.slice_totals = buffers_->slice_totals.data();
    launch_.tallies = buffers_->tallies.data();
  }

  int id_;
  const CompiledKernel* compiled_;
  std::uint64_t end_path_;
  Footprint batch_;
  Stream stream_;
  std::array<Event, launches_in_flight> events_;
  std::deque<DeviceArray<char>> uploads_;
  std::unique_ptr<Buffers<Real>> buffers_;
  Launch<Real> launch_;
  std::size_t batches_ = 0;
  std::size_t queued_ = 0;
  std::deque<InFlight> in_flight_;
};

}  // namespace

std::unique_ptr<GpuJob> make_gpu_job(const Gpu& gpu, const Plan& plan, const Job& job,
                                     bool in_double, const Geometry& geometry,
                                     std::uint64_t most_batches, const CompiledKernel* compiled) {
  if (in_double)
    return std::make_unique<TypedGpuJob<double>>(gpu, plan, job, geometry, most_batches, compiled);
  return std::make_unique<TypedGpuJob<float>>(gpu, plan, job, geometry, most_batches, compiled);
}

}  // namespace lifehedge::kernels
