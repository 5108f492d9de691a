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

/// The memory of one batch on its way through the pipeline.
struct BatchInFlight {
  std::optional<Scratch> scratch;
  std::vector<double> totals;
  std::uint64_t first_path = 0;
  std::uint64_t end_path = 0;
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

template <class Real>
void run_batches(const Plan& plan, const Job& job, void (*run_batch)(const Batch<Real>&),
                 const CompiledPolicy* compiled, int threads, const BatchSink& sink) {
  const std::vector<Real> numbers(plan.numbers.begin(), plan.numbers.end());
  const std::vector<Real> strategy(job.strategy.begin(), job.strategy.end());
  const PlanView<Real> view = host_view(plan, numbers);
  const int batch_paths = batch_paths_for(plan, job);

  // Batches leave in order, so a slot is free again by the time that its turn comes round.
  std::vector<BatchInFlight> slots(2 * static_cast<std::size_t>(threads));
  std::uint64_t next_path = job.first_path;
  std::size_t issued = 0;
  Poller poller(job.poll);
  const auto issue = [&](tbb::flow_control& control) -> BatchInFlight* {
    if (next_path >= job.end_path) {
      control.stop();
      return nullptr;
    }
    BatchInFlight& slot = slots[issued++ % slots.size()];
    slot.first_path = next_path;
    slot.end_path = next_path = std::min(job.end_path, next_path + batch_paths);
    return &slot;
  };
  const auto simulate = [&](BatchInFlight* slot) {
    if (!slot->scratch) slot->scratch.emplace(plan, sizeof(Real), batch_paths);
    slot->totals.assign(totals_size(plan, job.settings.pass), 0.0);
    run_batch({&view, job.settings, strategy.data(), slot->first_path, slot->end_path,
               &*slot->scratch, slot->totals.data(), compiled, &poller});
    return slot;
  };
  const auto deliver = [&](BatchInFlight* slot) {
    poller.in_turn([&] { sink(slot->end_path, slot->totals); });
  };

  // TBB starts no more threads than there are cores unless it is told to.
  std::optional<tbb::global_control> more_threads;
  if (threads > available_threads()) {
    more_threads.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  tbb::task_arena(threads).execute([&] {
    tbb::parallel_pipeline(
        slots.size(),
        tbb::make_filter<void, BatchInFlight*>(tbb::filter_mode::serial_in_order, issue) &
            tbb::make_filter<BatchInFlight*, BatchInFlight*>(tbb::filter_mode::parallel, simulate) &
            tbb::make_filter<BatchInFlight*, void>(tbb::filter_mode::serial_in_order, deliver));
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
    return !plan.policies.pools.empty() && plan.work > work_of_compiling ? find_llvm() : Compiler();
  }
  int workers() const override { return threads_; }
  int batch_paths(const Plan& plan, const Job& job) const override {
    return batch_paths_for(plan, job);
  }

  void run(const Plan& plan, const Job& job, const BatchSink& sink) override {
    std::vector<CompiledPolicy> programs;
    if (!compiler(plan).name.empty()) {
      const LaneShape lane{in_double_, in_double_ ? target_.double_width : target_.single_width};
      programs = tbb::task_arena(std::min(threads_, available_threads())).execute([&] {
        return compile_programs(plan, job.settings.pass, lane, compiler_);
      });
    }
    const CompiledPolicy* compiled = programs.empty() ? nullptr : programs.data();
    if (in_double_ || job.settings.pass == Pass::risk) {
      run_batches(plan, job, target_.run_double, compiled, threads_, sink);
    } else {
      run_batches(plan, job, target_.run_single, compiled, threads_, sink);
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
