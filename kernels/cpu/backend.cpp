#include "kernels/cpu/backend.hpp"

#include <hwy/targets.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for_each.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>

#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/parallel_reduce.h>
#include <algorithm>
#include <exception>
#include <optional>

#include "kernels/compile/llvm_text.hpp"
#include "kernels/compile/orc.hpp"
#include "kernels/compile/programs.hpp"
#include "kernels/path/core/multiply_adds.hpp"

namespace lifehedge::kernels {
namespace {

/// Large books get small batches, so that progress shows and threads finish together.
int batch_paths_for(const Plan& plan, const Job& job) {
  if (job.batch_paths > 0) return job.batch_paths;
  if (plan.policies.is_sampled()) return PolicyPool::paths_of_sample;
  if (!plan.policies.pools.empty()) {
    // Policies run a lane at a time, so only a fit gains from a full tile.
    const bool is_large = plan.policies.policies.size() * plan.shape.steps > 100'000;
    // The trials of the split by source take several times the memory.
    if (is_large || job.settings.pass == Pass::sources)
      return job.settings.pass == Pass::fit ? tile_paths : sobol_paths;
  }
  const std::size_t work = (plan.liability.contracts.size() + plan.liability.members.size() +
                            plan.liability.holders.size() + plan.policies.policies.size()) *
                               plan.shape.steps +
                           10 * plan.hedging.risk.squares.size();
  return work > 20'000 ? tile_paths : 4 * tile_paths;
}

/// Some batches of one part of the book, on their way through the pipeline.
struct BatchesInFlight {
  std::optional<Scratch> scratch;
  std::vector<std::vector<double>> totals;  ///< By batch.
  int part = 0;
  std::uint64_t first_path = 0;
  std::uint64_t end_path = 0;
  std::exception_ptr fault;  ///< It waits for its turn, so the first fault is always the same one.
};

/// Compiles the programs that a pass runs.
std::vector<CompiledPolicy> compile_programs(const Plan& plan, Pass pass, LaneShape lane,
                                             OrcCompiler& compiler) {
  std::vector<CompiledPolicy> compiled(plan.policies.programs.size());
  tbb::parallel_for_each(programs_of(plan, pass), [&](int program) {
    compiled[program] =
        reinterpret_cast<CompiledPolicy>(compiler.compile(llvm_text(plan, program, lane)));
  });
  return compiled;
}

/// A thread makes the part that it runs. So it takes all of a part's paths, unless the parts are
/// too few to keep every thread busy.
std::uint64_t batches_in_turn(const BookParts& parts, std::uint64_t batches, int threads) {
  if (!parts.make) return 1;
  const std::uint64_t turns = (8 * threads + parts.count - 1) / parts.count;
  return (batches + turns - 1) / turns;
}

/// Without a way to make parts, the plan's own book is the only one.
template <class Real>
void run_batches(const Plan& plan, const BookParts& parts, const Job& job,
                 void (*run_batch)(const Batch<Real>&), const CompiledPolicy* compiled, int threads,
                 const PartSink& sink) {
  if (job.first_path >= job.end_path) return;
  HostViews<Real> views;
  const auto whole = views.template of<PlanView<Real>>(plan);
  const std::vector<Real> strategy(job.strategy.begin(), job.strategy.end());
  const int batch_paths = batch_paths_for(plan, job);
  const auto batches_between = [&](std::uint64_t first, std::uint64_t end) {
    return (end - first + batch_paths - 1) / batch_paths;
  };
  const std::uint64_t paths_in_turn =
      batch_paths * batches_in_turn(parts, batches_between(job.first_path, job.end_path), threads);

  // Batches leave in order, so a slot is free again by the time that its turn comes round.
  std::vector<BatchesInFlight> slots(2 * static_cast<std::size_t>(threads));
  int next_part = 0;
  std::uint64_t next_path = job.first_path;
  std::size_t issued = 0;
  Poller poller(job.poll);
  const auto issue = [&](tbb::flow_control& control) -> BatchesInFlight* {
    if (next_path == job.end_path) {
      next_path = job.first_path;
      ++next_part;
    }
    if (next_part >= parts.count) {
      control.stop();
      return nullptr;
    }
    BatchesInFlight& slot = slots[issued++ % slots.size()];
    slot.part = next_part;
    slot.first_path = next_path;
    slot.end_path = next_path = std::min(job.end_path, next_path + paths_in_turn);
    return &slot;
  };
  const auto end_of = [&](const BatchesInFlight& slot, std::size_t batch) {
    return std::min(slot.end_path, slot.first_path + (batch + 1) * batch_paths);
  };
  const auto simulate = [&](BatchesInFlight* slot) {
    PlanView<Real> view = whole;
    PolicyList<Vector> list;
    HostViews<Real> of_list;
    if (parts.make) {
      try {
        list = parts.make(slot->part);
      } catch (...) {
        slot->fault = std::current_exception();
        return slot;
      }
      take_policies(view, of_list.template of<PolicyList<Span, Real>>(list));
    }
    if (!slot->scratch) slot->scratch.emplace(plan, sizeof(Real), batch_paths);
    slot->scratch->lane_scratch.resize(view.rows.lane_scratch);
    const int size =
        parts.make ? kept_layout(view, job.settings).end : totals_size(plan, job.settings);
    slot->totals.resize(batches_between(slot->first_path, slot->end_path));
    for (std::size_t n = 0; n < slot->totals.size(); ++n) {
      slot->totals[n].assign(size, 0.0);
      run_batch({&view, job.settings, strategy.data(), slot->first_path + n * batch_paths,
                 end_of(*slot, n), &*slot->scratch, slot->totals[n].data(), compiled, &poller});
    }
    return slot;
  };
  const auto deliver = [&](BatchesInFlight* slot) {
    if (slot->fault) std::rethrow_exception(slot->fault);
    for (std::size_t n = 0; n < slot->totals.size(); ++n)
      poller.in_turn([&] { sink(slot->part, end_of(*slot, n), slot->totals[n]); });
  };

  // TBB starts no more threads than there are cores unless it is told to.
  std::optional<tbb::global_control> more_threads;
  if (threads > available_threads()) {
    more_threads.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  tbb::task_arena(threads).execute([&] {
    tbb::parallel_pipeline(
        slots.size(),
        tbb::make_filter<void, BatchesInFlight*>(tbb::filter_mode::serial_in_order, issue) &
            tbb::make_filter<BatchesInFlight*, BatchesInFlight*>(tbb::filter_mode::parallel,
                                                                 simulate) &
            tbb::make_filter<BatchesInFlight*, void>(tbb::filter_mode::serial_in_order, deliver));
  });
}

class CpuBackend final : public Backend {
 public:
  CpuBackend(const Target& target, bool in_double, int threads)
      : target_(target), in_double_(in_double), threads_(threads) {}

  std::string name() const override { return "cpu"; }
  std::string device() const override { return target_.name; }
  Compiler compiler(const Plan& plan) const override {
    // LLVM takes about as long as interpreting this much.
    constexpr double work_of_compiling = 2e6;
    return !plan.policies.programs.empty() && plan.work > work_of_compiling ? find_llvm()
                                                                            : Compiler();
  }
  int workers() const override { return threads_; }
  int batch_paths(const Plan& plan, const Job& job) const override {
    return batch_paths_for(plan, job);
  }

  /// A part's numbers stay in the cache while its paths run.
  PartSize part_size() const override { return {1 << 17, 1'024, 256}; }

  void run(const Plan& plan, const Job& job, const BatchSink& sink) override {
    run_parts(plan, {1}, job, [&](int, std::uint64_t end_path, std::span<const double> totals) {
      sink(end_path, totals);
    });
  }

  void run_parts(const Plan& plan, const BookParts& parts, const Job& job,
                 const PartSink& sink) override {
    std::vector<CompiledPolicy> programs;
    if (!compiler(plan).name.empty()) {
      const LaneShape lane{in_double_, in_double_ ? target_.double_width : target_.single_width};
      programs = tbb::task_arena(std::min(threads_, available_threads())).execute([&] {
        return compile_programs(plan, job.settings.pass, lane, compiler_);
      });
    }
    const CompiledPolicy* compiled = programs.empty() ? nullptr : programs.data();
    if (in_double_ || job.settings.pass == Pass::risk) {
      run_batches(plan, parts, job, target_.run_double, compiled, threads_, sink);
    } else {
      run_batches(plan, parts, job, target_.run_single, compiled, threads_, sink);
    }
  }

 private:
  Target target_;
  bool in_double_;
  int threads_;
  OrcCompiler compiler_;
};

}  // namespace

std::vector<Target> usable_targets() {
  std::vector<Target> targets;
#ifdef LIFEHEDGE_HAS_AVX512
  if ((hwy::SupportedTargets() & HWY_AVX3) != 0) targets.push_back(avx512_target());
#endif
#ifdef LIFEHEDGE_HAS_AVX2
  if ((hwy::SupportedTargets() & HWY_AVX2) != 0) targets.push_back(avx2_target());
#endif
  targets.push_back(portable_target());
  return targets;
}

int available_threads() {
  return tbb::info::default_concurrency();
}

std::unique_ptr<Backend> make_cpu_backend(const Target& target, bool in_double, int threads) {
  return std::make_unique<CpuBackend>(target, in_double, threads);
}

double cpu_multiply_adds(const Target& target, bool in_double, int threads, int turns) {
  const auto run = [&](const tbb::blocked_range<std::int64_t>& some, double operations) {
    for (std::size_t turn = 0; turn < some.size(); ++turn)
      operations += target.multiply_add(in_double, most_rounds, 1);
    return operations;
  };
  return tbb::task_arena(threads).execute([&] {
    return tbb::parallel_reduce(tbb::blocked_range<std::int64_t>(0, std::int64_t{turns} * threads),
                                0.0, run, std::plus());
  });
}

}  // namespace lifehedge::kernels
