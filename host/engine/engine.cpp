#include "host/engine/engine.hpp"

#include <algorithm>
#include <optional>
#include <vector>

#include "host/engine/deficiency.hpp"
#include "host/engine/hedge_passes.hpp"
#include "host/engine/horizon.hpp"
#include "host/engine/own_paths.hpp"
#include "host/engine/prepare.hpp"
#include "host/engine/sampling.hpp"
#include "host/engine/strategies.hpp"
#include "host/engine/supplied_hedge.hpp"
#include "host/engine/supplied_replay.hpp"
#include "host/engine/traces.hpp"
#include "host/plan/policies/book_samples.hpp"
#include "host/results/martingale_test.hpp"
#include "host/results/values.hpp"

namespace lifehedge::host {
namespace {

/// Values a book whose hedge mixes its products. A policy's path costs far less here. So beside
/// samples it takes 16 times as many as the replay does in all, unless the study has a target or
/// shares its paths.
Result value_beside_hedge(Study study, bool is_sampled, const RunContext& context) {
  Simulation& simulation = study.simulation;
  if (is_sampled && !simulation.target_error && simulation.own_paths != false &&
      simulation.importance_sampling != true) {
    simulation.own_paths = true;
    const std::uint64_t paths = 16 * simulation.paths * sample_size(study) / study.portfolio.size();
    simulation.paths = std::min(simulation.paths, std::max<std::uint64_t>(paths / 32, 1) * 32);
  }
  simulation.target_risk_error = {};
  RunContext own = for_part(context, "whole book");
  own.sensitivities = false;
  return value(study, with_paths_chosen(study, own));
}

}  // namespace

Valuation value_by_plan(const Study& study, const Plan& plan, const RunContext& context) {
  const bool has_derivatives = plan.flat.shape.sensitivities > 0;
  Valuation valuation;
  Result& result = valuation.result;
  if (plan.values.exact_flows) {
    result = summarize_values(study, plan, {}, 0);
  } else {
    const PathDesign design = design_value(study, plan, context);
    const kernels::Sampling sampling = valuation.sampling = design.sampling;
    const kernels::Job job =
        job_for(study, has_derivatives ? kernels::Pass::sensitivities : kernels::Pass::value,
                valuation_stream, paths_for(sampling, study.simulation.paths));

    Runner runner(plan, context, job.end_path);
    std::vector<std::string> warnings;
    const Simulated pass =
        simulate_value(study, plan, runner, job, design, "value", context, warnings);
    const std::span<const double> totals = pass.totals();
    result = summarize_values(study, plan, totals, pass.paths(), {}, sampling);
    append(result.warnings, warnings);
    check_standard_error(study, plan, pass, context, result);
    if (has_derivatives) valuation.totals.assign(totals.begin(), totals.end());
    result.run.paths = pass.job.end_path;
    result.run.importance_sampling = pass.is_stratified();
    result.run.antithetic = sampling == kernels::Sampling::antithetic;
    result.run.own_paths = plan.flat.policies.own_paths;
    result.run.sobol = sampling == kernels::Sampling::sobol;
    const auto interleaved_sums = totals.begin() + value_layout(plan.flat).interleaved_sum(0);
    valuation.interleaved_sums.assign(interleaved_sums,
                                      interleaved_sums + kernels::InterleavedSums::count);
  }
  result.run.steps = plan.flat.shape.steps;
  add_martingale_test(study, result);
  describe_kernel(plan, context, result);
  describe_run(study, context, result);
  return valuation;
}

Valuation value_with_sums(const Study& study, const RunContext& context) {
  return value_by_plan(study, prepare_value(study, context), context);
}

Result value(const Study& study, const RunContext& context) {
  return value_with_sums(study, context).result;
}

Result hedge(const Study& given, const RunContext& context) {
  const PreparedHedge prepared = prepare_hedge(given, context);
  const Study& study = *prepared.plan.study;
  expect_hedge(prepared.plan, context);
  std::optional<Result> whole;
  if (prepared.plan.flat.policies.mixes_products)
    whole = value_beside_hedge(given, prepared.plan.flat.policies.is_sampled(),
                               with_progress_between(context, 0, 0.2));
  HedgePasses passes(study, prepared.plan, with_progress_between(context, whole ? 0.2 : 0, 1));
  const Fit fit = passes.fit();
  const Replayed replayed = passes.replay(fit);
  Result result = passes.summarize(replayed, std::move(whole));
  if (result.martingale_test.empty()) add_martingale_test(given, result);
  warn_of_supplied_hedge(given, result);
  add_hedged_deficiency(prepared.plan, replayed.replay.job, context, result);
  if (prepared.supplied) {
    add_supplied_replay(prepared.plan, *prepared.supplied, replayed, context, result);
  } else if (prepared.under) {
    add_model_risk(study, *prepared.under, replayed.replay.job, context, result);
  }
  add_horizon(study, prepared.plan, replayed, context, result);
  add_traces(study, prepared.plan, replayed.replay.job, context, result);
  describe_kernel(prepared.plan, context, result);
  describe_run(study, context, result);
  return result;
}

}  // namespace lifehedge::host
