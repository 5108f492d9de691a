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

Valuation value_by_plan(const Study& study, const Plan& plan, kernels::Backend& backend,
                        const RunOptions& options) {
  const bool has_derivatives = plan.flat.shape.sensitivities > 0;
  Valuation valuation;
  Result& result = valuation.result;
  if (plan.values.exact_flows) {
    result = summarize_values(study, plan, {}, 0);
  } else {
    const PathDesign design = design_value(study, plan, backend, options);
    const kernels::Sampling sampling = valuation.sampling = design.sampling;
    const kernels::Job job =
        job_for(study, has_derivatives ? kernels::Pass::sensitivities : kernels::Pass::value,
                valuation_stream, paths_for(sampling, study.simulation.paths));

    Runner runner(plan, backend, options, job.end_path);
    std::vector<std::string> warnings;
    const Simulated pass =
        simulate_value(study, plan, runner, job, design, "value", options, warnings);
    const std::span<const double> totals = pass.totals();
    result = summarize_values(study, plan, totals, pass.paths(), {}, sampling);
    append(result.warnings, warnings);
    check_standard_error(study, plan, pass, backend, options, result);
    if (has_derivatives) valuation.totals.assign(totals.begin(), totals.end());
    result.run.paths = pass.job.end_path;
    result.run.importance_sampling = pass.is_stratified();
    result.run.antithetic = sampling == kernels::Sampling::antithetic;
    result.run.sobol = sampling == kernels::Sampling::sobol;
    const auto interleaved_sums = totals.begin() + value_layout(plan.flat).interleaved_sum(0);
    valuation.interleaved_sums.assign(interleaved_sums,
                                      interleaved_sums + kernels::InterleavedSums::count);
  }
  result.run.steps = plan.flat.shape.steps;
  add_martingale_test(study, result);
  describe_kernel(plan, backend, result);
  describe_run(study, backend, options, result);
  return valuation;
}

Valuation value_with_sums(const Study& study, kernels::Backend& backend,
                          const RunOptions& options) {
  return value_by_plan(study, prepare_value(study, options), backend, options);
}

Result value(const Study& study, kernels::Backend& backend, const RunOptions& options) {
  return value_with_sums(study, backend, options).result;
}

Result hedge(const Study& study, kernels::Backend& backend, const RunOptions& options) {
  const PreparedHedge prepared = prepare_hedge(study, options);
  HedgePasses passes(study, prepared.plan, backend, options);
  const Fit fit = passes.fit();
  const Replayed replayed = passes.replay(fit);
  Result result = passes.summarize(replayed);
  if (prepared.under)
    add_model_risk(study, *prepared.under, replayed.replay.job, backend, options, result);
  add_horizon(study, prepared.plan, replayed, backend, options, result);
  add_traces(study, prepared.plan, replayed.replay.job, backend, options, result);
  describe_kernel(prepared.plan, backend, result);
  describe_run(study, backend, options, result);
  return result;
}

}  // namespace lifehedge::host
