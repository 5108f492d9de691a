#include "host/engine/engine.hpp"

#include <vector>

#include "host/engine/hedge_passes.hpp"
#include "host/engine/horizon.hpp"
#include "host/engine/prepare.hpp"
#include "host/engine/sampling.hpp"
#include "host/engine/strategies.hpp"
#include "host/engine/traces.hpp"
#include "host/results/martingale_test.hpp"
#include "host/results/values.hpp"

namespace lifehedge::host {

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

Result hedge(const Study& study, const RunContext& context) {
  const PreparedHedge prepared = prepare_hedge(study, context);
  HedgePasses passes(study, prepared.plan, context);
  const Fit fit = passes.fit();
  const Replayed replayed = passes.replay(fit);
  Result result = passes.summarize(replayed);
  if (prepared.under) add_model_risk(study, *prepared.under, replayed.replay.job, context, result);
  add_horizon(study, prepared.plan, replayed, context, result);
  add_traces(study, prepared.plan, replayed.replay.job, context, result);
  describe_kernel(prepared.plan, context, result);
  describe_run(study, context, result);
  return result;
}

}  // namespace lifehedge::host
