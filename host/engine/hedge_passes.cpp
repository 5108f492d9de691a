#include "host/engine/hedge_passes.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include <vector>

#include "host/engine/avoidable.hpp"
#include "host/engine/prepare.hpp"
#include "host/engine/sampling.hpp"
#include "host/engine/strategies.hpp"
#include "host/engine/todays_holdings.hpp"
#include "host/plan/trace.hpp"
#include "host/results/distribution.hpp"

namespace lifehedge::host {
namespace {

using kernels::Pass;

/// A path of a whole book of policies is dear, so a batch is only a warp, or a CPU's widest lane.
int noise_batch_paths(const Plan& plan) {
  return plan.kernel.by_policy ? 32 : 64;
}

/// Supplied paths have none to spare, so their noise is measured on the fit's own, in smaller
/// batches if they are few.
kernels::Job noise_job(const Study& study, const Plan& plan, std::uint64_t paths) {
  kernels::Job job = job_for(study, Pass::fit, noise_stream, paths);
  job.batch_paths = noise_batch_paths(plan);
  if (!study.supplied || paths == 0) return job;
  paths = std::min(paths, study.simulation.fit_paths);
  job.batch_paths = static_cast<int>(std::clamp<std::uint64_t>(paths / 64, 1, job.batch_paths));
  job.first_path = study.simulation.first_fit_path;
  job.end_path = job.first_path + paths / job.batch_paths * job.batch_paths;
  return job;
}

/// If only the lives are random, every path of the fit is the same, and one is enough.
FitPaths fit_paths_for(const Study& study, const Plan& plan, const RunContext& context) {
  const auto& market = plan.flat.market;
  if (market.assets.empty() && market.factors.empty() && market.regimes.empty()) return {1};
  return study.simulation.fits_enough ? enough_fit_paths(study, plan, context)
                                      : FitPaths{study.simulation.fit_paths};
}

/// The sources use few enough paths that their sampling noise outweighs the fit's, which their
/// standard errors leave out.
std::uint64_t source_paths_for(const Simulation& simulation, std::uint64_t fit_paths) {
  return simulation.source_paths.value_or(std::max(std::min(simulation.paths, fit_paths) / 16,
                                                   std::min<std::uint64_t>(simulation.paths, 256)));
}

/// The share of a hedge's progress that is done when the split by source begins.
double share_before_sources(const Study& study, const Plan& plan) {
  return 1 - share_for_avoidable_risk(study, plan) - (plan.flat.shape.sources > 0 ? 0.1 : 0);
}

/// Enough batches to know the fit's noise to about a tenth, and more when they are cheap beside it.
std::uint64_t noise_paths_for(const Study& study, const Plan& plan, std::uint64_t fit_paths) {
  const bool trades = std::ranges::any_of(
      plan.flat.basis.regressors,
      [](const kernels::Regressor& regressor) { return regressor.instrument >= 0; });
  if (fit_paths == 1 ||
      (!trades && plan.flat.shape.reserved_states == 0 && study.risk_horizon == 0))
    return 0;
  return noise_batch_paths(plan) * std::clamp<std::uint64_t>(fit_paths / 4096, 64, 1024);
}

/// Turns sums of the influences of some batches each into errors of the size of the fit's own.
void scale_errors(double batches_in_each, double batches_in_fit,
                  std::vector<std::vector<double>>& errors) {
  const auto count = static_cast<double>(errors.size());
  const double scale = std::sqrt(batches_in_fit / batches_in_each * count / (count - 1));
  for (std::size_t n = 0; !errors.empty() && n < errors[0].size(); ++n) {
    double mean = 0;
    for (const std::vector<double>& error : errors) mean += error[n] / count;
    for (std::vector<double>& error : errors) error[n] = scale * (error[n] - mean);
  }
}

/// Finds the standard errors of the strategy's readings, and this many of its coefficients' errors.
void add_fit_noise(const Plan& plan, std::span<const double> fit_sums, const kernels::Job& job,
                   std::size_t errors, Runner& runner, Fit& fit) {
  fit.noise.assign(fit.strategy.readings.size(), 0);
  if (job.end_path == 0) return;

  // The errors are followed by the sums of the readings' influences, and of their squares.
  Lists lists(errors, std::vector<double>(plan.priors.size()));
  lists.resize(errors + 2, fit.noise);
  lists = runner.gather(job, "fit", std::move(lists), [&](const Runner::Batch& batch, Lists& own) {
    const std::vector<double> change = influence_of(plan, fit.strategy, fit_sums, batch.totals);
    const std::vector<double> influence = fit.strategy.readout(change, false);
    for (std::size_t i = 0; i < influence.size(); ++i) {
      own[errors][i] += influence[i];
      own[errors + 1][i] += influence[i] * influence[i];
    }
    for (std::size_t n = 0; errors > 0 && n < change.size(); ++n)
      own[batch.first_path / job.batch_paths % errors][n] += change[n];
  });
  const std::vector<double>& sums = lists[errors];
  const std::vector<double>& squares = lists[errors + 1];
  fit.errors.assign(lists.begin(), lists.end() - 2);
  const double batches = static_cast<double>(job.end_path - job.first_path) / job.batch_paths;
  const double batches_in_fit = static_cast<double>(fit.paths) / job.batch_paths;
  for (std::size_t i = 0; i < sums.size(); ++i)
    fit.noise[i] =
        mean_of(sums[i], squares[i], batches).std_error * std::sqrt(batches * batches_in_fit);
  if (errors > 0) scale_errors(batches / static_cast<double>(errors), batches_in_fit, fit.errors);
}

void expect_pass(const Plan& plan, Pass pass, const RunContext& context) {
  context.processor->expect(plan.flat, job_for(*plan.study, pass, valuation_stream, 0));
}

}  // namespace

void expect_hedge(const Plan& plan, const RunContext& context) {
  expect_pass(plan, Pass::fit, context);
  expect_pass(plan, Pass::replay, context);
  if (plan.flat.market.has_premium) expect_pass(plan, Pass::pricing, context);
  if (plan.kernel.by_policy && share_for_avoidable_risk(*plan.study, plan) > 0)
    expect_pass(plan_branches(plan, {}, {}), Pass::trace, context);
}

HedgePasses::HedgePasses(const Study& study, const Plan& plan, const RunContext& context)
    : study_(study),
      plan_(plan),
      context_(with_progress_between(context, 0, share_before_sources(study, plan))),
      sources_context_(with_progress_between(context, share_before_sources(study, plan),
                                             1 - share_for_avoidable_risk(study, plan))),
      avoidable_context_(
          with_progress_between(context, 1 - share_for_avoidable_risk(study, plan), 1)),
      fit_(fit_paths_for(study, plan, context)),
      noise_paths_(noise_paths_for(study, plan, fit_.paths)),
      runner_(plan, context_,
              fit_.paths + noise_paths_ +
                  (plan.flat.market.has_premium ? 2 : 1) * study.simulation.paths) {}

Fit HedgePasses::fit() {
  if (plan_.flat.shape.sources > 0) {
    Options quiet = context_;
    if (context_.progress)
      quiet.progress = [this](std::string_view, double) { context_.progress("plan", 1); };
    if (plan_.kernel.by_policy) sources_plan_ = prepare_sources(plan_, quiet);
    expect_pass(sources_plan_ ? *sources_plan_ : plan_, Pass::sources, context_);
  }
  kernels::Job job = job_for(study_, Pass::fit, fit_stream, fit_.paths);
  job.end_path += job.first_path = study_.simulation.first_fit_path;
  const std::vector<double>& sums = runner_.total(job, "fit", std::move(fit_.done));
  Fit fitted{solve_backwards(plan_, sums), {}, fit_.paths};
  fit_user_strategies(plan_, job, sums, context_, fitted.strategy);
  // Sixteen give the fit's part of a horizon's standard errors to about a sixth.
  add_fit_noise(plan_, sums, noise_job(study_, plan_, noise_paths_),
                study_.risk_horizon > 0 ? 16 : 0, runner_, fitted);
  return fitted;
}

Replayed HedgePasses::replay(const Fit& fit) {
  const Simulation& simulation = study_.simulation;
  const bool has_premium = plan_.flat.market.has_premium;
  kernels::Job job = job_for(study_, Pass::replay,
                             has_premium ? real_world_stream : valuation_stream, simulation.paths);
  job.strategy = fit.strategy.coefficients;
  job.settings.centre = fit.strategy.readings[Readout::reserve];
  const double size = std::max(plan_.gross_value, std::abs(job.settings.centre));
  if (size > 0) job.settings.unit = size;

  const PathDesign design = design_replay(study_, plan_, job, context_);

  Replayed replayed{fit};
  if (has_premium) {
    // Gains have a mean of zero only under the minimal martingale measure, so the value is found
    // there. A pass without a target of its own takes as many paths as the other.
    kernels::Job pricing = job;
    pricing.settings.pass = Pass::pricing;
    pricing.settings.stream = valuation_stream;
    if (design.risk_target)
      pricing.end_path =
          std::max<std::uint64_t>(static_cast<std::uint64_t>(design.least_paths), 4'096);
    runner_.expect_more(static_cast<std::int64_t>(pricing.end_path - simulation.paths));
    replayed.pricing = simulate_value(
        study_, plan_, runner_, pricing,
        {kernels::Sampling::independent,
         {},
         plan_.flat.policies.mixes_products ? TargetError() : simulation.target_error},
        "value", context_, warnings_);
    job.end_path = replayed.priced().job.end_path;
    runner_.expect_more(static_cast<std::int64_t>(job.end_path - simulation.paths));
  }
  replayed.replay = has_premium ? simulate(study_, plan_, runner_, job, design, "replay")
                                : simulate_value(study_, plan_, runner_, job, design, "replay",
                                                 context_, warnings_);
  if (plan_.flat.shape.sources > 0) replayed.sources = split_by_source(fit);
  return replayed;
}

Simulated HedgePasses::split_by_source(const Fit& fit) {
  const Plan& plan = sources_plan_ ? *sources_plan_ : plan_;
  kernels::Job job = job_for(study_, Pass::sources, sources_stream,
                             source_paths_for(study_.simulation, fit_.paths));
  job.strategy = fit.strategy.coefficients;
  return simulate(study_, plan, sources_runner_.emplace(plan, sources_context_, job.end_path), job,
                  {}, "sources");
}

Result HedgePasses::summarize(const Replayed& replayed, std::optional<Result> whole) const {
  Result result = summarize_hedge(study_, plan_, replayed, std::move(whole));
  append(result.warnings, fit_.warnings);
  append(result.warnings, warnings_);
  if (!plan_.flat.policies.mixes_products)
    check_standard_error(study_, plan_, replayed.priced(), context_, result);
  add_avoidable_risk(study_, plan_, replayed.replay.job, avoidable_context_, result);
  check_todays_holdings(study_, plan_, replayed.replay.job,
                        with_progress_between(avoidable_context_, 1, 1), result);
  return result;
}

}  // namespace lifehedge::host
