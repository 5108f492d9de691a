#include "kernels/cuda/gpu_job.cuh"

#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/tabulate.h>

#include <algorithm>
#include <array>
#include <deque>

#include "kernels/cuda/device_plan.cuh"
#include "kernels/cuda/geometry.cuh"
#include "kernels/cuda/merges.cuh"
#include "kernels/cuda/pace.hpp"
#include "kernels/cuda/resources.cuh"

namespace lifehedge::kernels {
namespace {

constexpr std::size_t pinned_limit = std::size_t{256} << 20U;
/// A kernel must ask for more shared memory than this.
constexpr int usual_shared_bytes = 48 << 10;
/// Batches are taken to fill the device this many times, if there are enough and they fit.
constexpr int waves_at_a_time = 4;

/// The working memory of some batches. Launches on one stream follow each other, so they share it.
/// Only the host's buffer for their results exists twice.
template <class Real>
struct Buffers {
  Buffers(const Footprint& batch, std::size_t batches, std::size_t counter_count)
      : workspaces(batches * batch.workspaces),
        outputs(batches * batch.outputs),
        slice_totals(batches * batch.slice_totals),
        totals(batches * batch.totals),
        fault_counters(batches * counter_count) {
    for (Pinned& result : results) result = make_pinned(std::max<std::size_t>(totals.size(), 1));
  }

  DeviceArray<Real> workspaces;
  DeviceArray<double> outputs;
  DeviceArray<double> slice_totals;
  DeviceArray<double> totals;
  DeviceArray<unsigned long long> fault_counters;
  std::array<Pinned, GpuJob::launches_in_flight> results;
};

template <class Real>
class TypedGpuJob final : public GpuJob {
 public:
  TypedGpuJob(const Gpu& gpu, const Plan& plan, const Job& job, const Geometry& geometry,
              std::uint64_t most_batches, const CompiledKernel* compiled, ResidentArrays& resident)
      : id_(gpu.id),
        kernel_(compiled != nullptr
                    ? compiled->handle()
                    : general_kernel<Real>(job.settings.pass, !plan.policies.pools.empty())),
        end_path_(job.end_path),
        parts_(book_parts_of(plan, job.settings.pass, geometry)),
        batch_(footprint_of(plan, job.settings, geometry)),
        shares_market_(!plan.policies.pools.empty() && !plan.policies.own_paths) {
    if (const auto& part = plan.policies; geometry.shares > 1)
      pool_rows_ = {part.rows.sums, part.pools.back().value_row() + 1 - part.rows.sums};
    select();
    stream_ = make_stream();
    for (Event& event : starts_) event = make_event();
    for (Event& event : ends_) event = make_event();
    plan_ = DevicePlan<Real>(plan, job, resident, stream_.get());
    launch_.plan = plan_.view();
    launch_.strategy = plan_.strategy();
    launch_.settings = job.settings;
    launch_.geometry = geometry;
    launch_.totals_size = batch_.totals;
    if (geometry.shared_bytes > usual_shared_bytes)
      check(cudaFuncSetAttribute(kernel_, cudaFuncAttributeMaxDynamicSharedMemorySize,
                                 geometry.shared_bytes),
            "asking for shared memory");
    int blocks = 0;
    check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, kernel_, geometry.threads,
                                                        geometry.shared_bytes),
          "sizing a launch");
    const int wave = (gpu.multiprocessors * blocks + geometry.blocks() - 1) / geometry.blocks();
    pace_ = Pace(wave);
    const std::uint64_t job_slices =
        (job.end_path - job.first_path + block_threads - 1) / block_threads;
    allocate(std::min<std::uint64_t>(waves_at_a_time * std::max(wave, 1) / geometry.slices(),
                                     most_batches),
             std::min<std::uint64_t>(geometry.slices(), job_slices));
  }

  TypedGpuJob(const TypedGpuJob&) = delete;
  TypedGpuJob& operator=(const TypedGpuJob&) = delete;

  ~TypedGpuJob() override {
    ignore_on_release(cudaSetDevice(id_));
    ignore_on_release(cudaStreamSynchronize(stream_.get()));
  }

  bool queue(std::uint64_t& next_path) override {
    const bool needs_batches = launch_.first_slice == all_slices_;
    if (needs_batches && next_path == end_path_) return false;
    select();
    if (needs_batches) next_path = take_batches(next_path);
    Range& parts = launch_.parts;
    if (parts.first == 0) slices_ = pace_.slices(all_slices_ - launch_.first_slice, parts_);
    parts.count = pace_.parts(parts_ - parts.first, slices_);
    InFlight queued{queued_++ % launches_in_flight, slices_, parts.count, {}};
    check(cudaEventRecord(starts_[queued.slot].get(), stream_.get()),
          "marking the start of a launch");
    if (parts.first == 0 && shares_market_) start_without_policies(&Launch<Real>::draws_market, 1);
    const Geometry& geometry = launch_.geometry;
    start(kernel_, launch_, dim3(slices_, geometry.partition_blocks, geometry.shares),
          geometry.shared_bytes, "launching the paths");
    parts.first += parts.count;
    if (parts.first == parts_) {
      finish_slices();
      parts.first = 0;
      launch_.first_slice += slices_;
    }
    if (launch_.first_slice == all_slices_)
      queued.finished = fetch_totals(buffers_->results[queued.slot].get());
    check(cudaEventRecord(ends_[queued.slot].get(), stream_.get()), "marking the end of a launch");
    in_flight_.push_back(queued);
    return true;
  }

  FinishedBatches wait() override {
    const InFlight oldest = in_flight_.front();
    in_flight_.pop_front();
    check(cudaEventSynchronize(ends_[oldest.slot].get()), "running the paths");
    float milliseconds = 0;
    check(cudaEventElapsedTime(&milliseconds, starts_[oldest.slot].get(), ends_[oldest.slot].get()),
          "timing a launch");
    pace_.note(oldest.slices, oldest.parts, milliseconds / 1000);
    return oldest.finished;
  }

 private:
  struct InFlight {
    std::size_t slot;
    int slices;
    int parts;
    FinishedBatches finished;
  };

  void select() const { check(cudaSetDevice(id_), "selecting a device"); }

  std::size_t batches_taken() const {
    return (all_slices_ + launch_.geometry.slices() - 1) / launch_.geometry.slices();
  }

  /// Clears the buffers for the next batches, and returns the path at which those end.
  std::uint64_t take_batches(std::uint64_t first_path) {
    const std::uint64_t batch_paths = launch_.geometry.batch_paths;
    const std::size_t slices = launch_.geometry.slices();
    launch_.first_path = first_path;
    launch_.end_path = std::min(end_path_, first_path + batches_ * batch_paths);
    launch_.first_slice = 0;
    const std::uint64_t paths = launch_.end_path - first_path;
    all_slices_ = static_cast<int>(paths / batch_paths * slices +
                                   (paths % batch_paths + block_threads - 1) / block_threads);
    clear(launch_.outputs, all_slices_ * (batch_.outputs / slices));
    clear(launch_.slice_totals, all_slices_ * batch_.totals);
    clear(launch_.fault_counters, batches_taken() * launch_.plan.shape.fault_counters);
    return launch_.end_path;
  }

  void start(const void* kernel, Launch<Real>& launch, dim3 grid, int shared_bytes,
             const char* action) const {
    void* argument = &launch;
    check(cudaLaunchKernel(kernel, grid, dim3(launch.geometry.threads), &argument, shared_bytes,
                           stream_.get()),
          action);
  }

  /// Queues what the policy kernel does before its policies or after them.
  void start_without_policies(bool Launch<Real>::*phase, int blocks_of_a_slice) const {
    Launch<Real> launch = launch_;
    launch.parts = {};
    launch.*phase = true;
    start(kernel_, launch, dim3(slices_, blocks_of_a_slice), 0, "launching the paths");
  }

  template <class T>
  void merge_blocks(T* buffer, int rows_of_block, Range rows, int targets) const {
    if (targets == launch_.geometry.blocks()) return;
    const MergeBlocks<T> merge{buffer,  rows_of_block,       rows,
                               targets, launch_.first_slice, launch_.geometry};
    thrust::for_each_n(thrust::cuda::par_nosync.on(stream_.get()),
                       thrust::counting_iterator<std::size_t>(0), slices_ * merge.calls_for_slice(),
                       merge);
  }

  /// Queues all that follows the last part of the slices that are under way.
  void finish_slices() {
    const Geometry& geometry = launch_.geometry;
    if (geometry.shares > 1) {
      merge_blocks(launch_.workspaces, launch_.plan.rows.with_lane_scratch(), pool_rows_,
                   geometry.partition_blocks);
      start_without_policies(&Launch<Real>::closes_shared_pools, geometry.partition_blocks);
    }
    if (!has_outputs(launch_.settings.pass)) return;
    const int outputs = Outputs{launch_.plan.shape}.count();
    merge_blocks(launch_.outputs, outputs, {0, outputs}, 1);
    start(statistics_kernel<Real>(), launch_, dim3(slices_), statistics_shared_bytes,
          "launching the statistics");
  }

  /// Queues the merging of slices into batches, and the copy of their totals to the host.
  FinishedBatches fetch_totals(double* results) const {
    const std::size_t count = batches_taken() * batch_.totals;
    if (count > 0) {
      double* totals = buffers_->totals.data();
      thrust::tabulate(thrust::cuda::par_nosync.on(stream_.get()), totals, totals + count,
                       MergeSlices{launch_.slice_totals, launch_.fault_counters, batch_.totals,
                                   static_cast<std::size_t>(launch_.geometry.slices()),
                                   static_cast<std::size_t>(all_slices_),
                                   static_cast<std::size_t>(launch_.plan.shape.fault_counters)});
      check(cudaMemcpyAsync(results, totals, count * sizeof(double), cudaMemcpyDeviceToHost,
                            stream_.get()),
            "copying totals to the host");
    }
    return {launch_.first_path, launch_.end_path, {results, count}};
  }

  template <class T>
  void clear(T* memory, std::size_t count) const {
    if (count > 0)
      check(cudaMemsetAsync(memory, 0, count * sizeof(T), stream_.get()), "clearing totals");
  }

  /// Another process may take the free memory before this does, so a refusal halves the batches.
  void allocate(std::size_t wanted, std::size_t slices_in_batch) {
    const std::size_t slices = launch_.geometry.slices();
    const Footprint used{batch_.workspaces / slices * slices_in_batch,
                         batch_.outputs / slices * slices_in_batch, batch_.totals * slices_in_batch,
                         batch_.totals};
    std::size_t free = 0;
    std::size_t whole = 0;
    check(cudaMemGetInfo(&free, &whole), "asking for free memory");
    const std::size_t fitting = free / 4 * 3 / (used.bytes(sizeof(Real)) + 1);
    const std::size_t copyable = pinned_limit / (batch_.totals * sizeof(double) + 1);
    for (batches_ = std::max<std::size_t>(std::min({wanted, fitting, copyable}), 1); !buffers_;) {
      try {
        buffers_ =
            std::make_unique<Buffers<Real>>(used, batches_, launch_.plan.shape.fault_counters);
      } catch (const OutOfGpuMemory&) {
        if (batches_ == 1) throw;
        batches_ /= 2;
      }
    }
    launch_.workspaces = buffers_->workspaces.data();
    launch_.outputs = buffers_->outputs.data();
    launch_.slice_totals = buffers_->slice_totals.data();
    launch_.fault_counters = buffers_->fault_counters.data();
  }

  int id_;
  const void* kernel_;
  std::uint64_t end_path_;
  int parts_;
  Footprint batch_;
  bool shares_market_;
  Range pool_rows_;  ///< The sums over a pool's policies, if several blocks share them.
  Stream stream_;
  std::array<Event, launches_in_flight> starts_;
  std::array<Event, launches_in_flight> ends_;
  DevicePlan<Real> plan_;
  std::unique_ptr<Buffers<Real>> buffers_;
  std::size_t batches_ = 0;  ///< That the buffers hold.
  Pace pace_;
  Launch<Real> launch_;  ///< The next one.
  int all_slices_ = 0;   ///< Of the batches that have been taken.
  int slices_ = 0;       ///< Those of them whose parts are under way.
  std::size_t queued_ = 0;
  std::deque<InFlight> in_flight_;
};

}  // namespace

std::unique_ptr<GpuJob> make_gpu_job(const Gpu& gpu, const Plan& plan, const Job& job,
                                     bool in_double, const Geometry& geometry,
                                     std::uint64_t most_batches, const CompiledKernel* compiled,
                                     ResidentArrays& resident) {
  if (in_double)
    return std::make_unique<TypedGpuJob<double>>(gpu, plan, job, geometry, most_batches, compiled,
                                                 resident);
  return std::make_unique<TypedGpuJob<float>>(gpu, plan, job, geometry, most_batches, compiled,
                                              resident);
}

}  // namespace lifehedge::kernels
