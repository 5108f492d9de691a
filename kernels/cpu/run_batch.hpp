#pragma once

#include <algorithm>

#include "kernels/cpu/batch.hpp"
#include "kernels/cpu/tile.hpp"
#include "kernels/path/core/multiply_adds.hpp"
#include "kernels/path/liability/cohorts/fit_pass.hpp"
#include "kernels/path/liability/cohorts/sources_pass.hpp"
#include "kernels/path/liability/cohorts/value_pass.hpp"
#include "kernels/path/liability/policies/policy_pass.hpp"
#include "kernels/path/passes/risk_pass.hpp"
#include "kernels/path/passes/statistics.hpp"

namespace lifehedge::kernels {

template <class Lanes>
void add_statistics(const Batch<typename Lanes::Real>& batch, std::uint64_t first_path, int paths) {
  const Shape& shape = batch.plan->shape;
  const ValueLayout layout = value_layout(*batch.plan);
  double* outputs = batch.scratch->outputs.data();
  double* totals = batch.totals;
  if (batch.settings.pass == Pass::trace) {
    for (int p = 0; p < paths; ++p)
      keep_trace(shape, outputs + p, Scratch::output_stride, p, totals);
    return;
  }
  for (int p = 0; p < paths; ++p)
    complete_outputs(shape, batch.settings, outputs + p, Scratch::output_stride);
  if (batch.settings.keeps_outputs) {
    double* kept = totals + kept_layout(*batch.plan, batch.settings).outputs;
    for (int p = 0; p < paths; ++p)
      keep_outputs(shape, outputs + p, Scratch::output_stride, p, kept);
  }
  for (int output = Outputs::value; output < Outputs{shape}.count(); ++output) {
    add_sum_and_squares(outputs + output * Scratch::output_stride, paths, batch.settings.sampling,
                        totals + layout.output(output));
  }
  for (int p = 0; p < paths; ++p)
    totals[layout.interleaved_sum(InterleavedSums{batch.settings.sampling}.of(first_path + p))] +=
        outputs[Outputs::value * Scratch::output_stride + p];
  for (int user_strategy = -1;
       batch.settings.pass == Pass::replay && user_strategy < shape.user_strategies;
       ++user_strategy) {
    double* moments = totals + layout.moments(user_strategy);
    double* buckets = totals + layout.bucket(0, user_strategy);
    for (int p = 0; p < paths; ++p) {
      const PathResult path =
          path_result(shape, batch.settings, outputs + p, Scratch::output_stride, user_strategy);
#pragma GCC unroll 29
      for (int moment = 0; moment < Moments::count; ++moment)
        moments[moment] += moment_term(path, moment, user_strategy >= 0);
      const int bucket = bucket_of(path.cost / batch.settings.unit);
      buckets[2 * bucket] += 1;
      buckets[2 * bucket + 1] += path.value;
    }
  }
}

template <class Lane>
void compute_in_place(int op, void* lanes) {
  Lane* x = static_cast<Lane*>(lanes);
  compute(static_cast<Op>(op), x[0], x[1], x[2], x[0]);
}

/// Runs a policy's compiled program, or interprets it if there is none.
template <class Lanes>
struct CpuExecutor {
  const Batch<typename Lanes::Real>& batch;
  mutable unsigned policies_run = 0;

  void operator()(const Step<CpuTile<Lanes>>& step, int program, const Policy& policy,
                  int uniform_position) const {
    // The clock takes as long to read as a few steps do, so most policies skip it.
    if (++policies_run % 16 == 0) batch.poll();
    if (batch.compiled == nullptr) return Interpreter()(step, program, policy, uniform_position);
    batch.compiled[program](
        &step.plan.policies.stages[policy.stages.first], policy.stages.count,
        step.plan.numbers.data, step.plan.policies.numbers.data + policy.numbers,
        &step.tile.lane_scratch(0), uniform_position, compute_in_place<typename Lanes::Lane>);
  }
};

template <class Lanes>
void run_batch(const Batch<typename Lanes::Real>& batch) {
  using Lane = typename Lanes::Lane;
  const auto& plan = *batch.plan;
  Scratch& scratch = *batch.scratch;
  const TileMemory<Lane> memory{
      reinterpret_cast<Lane*>(scratch.rows.data()),
      static_cast<int>(scratch.lines_per_row * sizeof(Line) / sizeof(Lane)),
      scratch.subsequences.data(),
      scratch.outputs.data(),
      Scratch::output_stride,
      batch.totals,
      reinterpret_cast<Lane*>(scratch.lane_scratch.data()),
      batch.settings.branch,
      &scratch.subsequences[tile_paths]};
  std::fill_n(&scratch.subsequences[tile_paths], tile_paths,
              subsequence_of(batch.settings.stream, batch.settings.branch.shared_path));
  const Pass pass = batch.settings.pass;
  for (std::uint64_t first = batch.first_path; first < batch.end_path; first += tile_paths) {
    const int paths = static_cast<int>(std::min<std::uint64_t>(tile_paths, batch.end_path - first));
    for (int p = 0; p < tile_paths; ++p) {
      scratch.subsequences[p] = subsequence_of(
          batch.settings.stream, (first + std::min(p, paths - 1)) >>
                                     (batch.settings.sampling == Sampling::antithetic ? 1U : 0U));
    }
    CpuTile<Lanes> tile(memory, paths, batch.settings.seed, batch.settings.sampling);
    if (plan.policies.pools.size > 0) {
      std::fill(scratch.outputs.begin(), scratch.outputs.end(), 0.0);
      walk_policies(tile, plan, batch.settings, batch.strategy, {first, 0, 1},
                    CpuExecutor<Lanes>{batch});
      if (pass != Pass::fit) add_statistics<Lanes>(batch, first, paths);
      continue;
    }
    if (pass == Pass::risk) {
      if constexpr (!is_single<Lane>) integrate_risks(tile, plan);
      continue;
    }
    if (pass == Pass::fit) {
      tile.mark_paths(plan.rows.present);
      for (const Partition& partition : plan.liability.partitions) {
        batch.poll();
        fit_partition(tile, plan, partition, batch.settings.trades);
      }
      continue;
    }
    std::fill(scratch.outputs.begin(), scratch.outputs.end(), 0.0);
    for (const Partition& partition : plan.liability.partitions) {
      batch.poll();
      if (pass == Pass::sources) {
        sources_partition(tile, plan, partition, batch.strategy);
      } else if (pass != Pass::value) {
        value_partition<true>(tile, plan, partition, batch.strategy, batch.settings, first);
      } else {
        value_partition<false>(tile, plan, partition, batch.strategy, batch.settings, first);
      }
    }
    add_statistics<Lanes>(batch, first, paths);
  }
}

template <class Single, class Double>
double multiply_add(bool in_double, int rounds, double one) {
  return in_double ? Double::sum(multiply_adds(rounds, typename Double::Lane(one)))
                   : Single::sum(multiply_adds(rounds, typename Single::Lane(one)));
}

}  // namespace lifehedge::kernels
