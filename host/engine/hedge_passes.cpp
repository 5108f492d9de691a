#include "host/engine/hedge_passes.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include <vector>

#include "host/engine/avoidable.hpp"
#include "host/engine/sampling.hpp"
#include "host/engine/strategies.hpp"
#include "host/results/distribution.hpp"

namespace lifehedge::host {
namespace {

using kernels::Pass;

/// A path of a whole book of policies is dear, and a few are enough for a batch.
int noise_batch_paths(const Plan& plan) {
  return plan.by_policy != nullptr ? 16 : 64;
}

/// If only the lives are random, every path of the fit is the same, and one is enough.
std::uint64_t fit_paths_for(const Study& study, const Plan& plan) {
  const auto& market = plan.flat.market;
  return market.assets.empty() && market.factors.empty() && market.regimes.empty()
             ? 1
             : study.simulation.fit_paths;
}

/// Enough batches to know the fit's noise to about a tenth, and more when they are cheap beside it.
std::uint64_t noise_paths_for(const Plan& plan, std::uint64_t fit_paths) {
  const bool trades = std::ranges::any_of(
      plan.flat.basis.regressors,
      [](const kernels::Regressor& regressor) { return regressor.instrument >= 0; });
  if (fit_paths == 1 || (!trades && plan.flat.shape.reserved_states == 0)) return 0;
  return noise_batch_paths(plan) * std::clamp<std::uint64_t>(fit_paths / 4096, 64, 1024);
}

/// The standard errors of the strategy's readings.
std::vector<double> fit_noise(const Plan& plan, const Strategy& strategy,
                              std::span<const double> fit_sums, kernels::Job job,
                              std::uint64_t fit_paths, Runner& runner) {
  std::vector<double> sums(strategy.readings.size());
  if (job.end_path == 0) return sums;
  std::vector<double> squares = sums;
  job.batch_paths = noise_batch_paths(plan);
  runner.stream(job, "fit", [&](std::uint64_t, std::span<const double> totals) {
    const std::vector<double> influence = influence_of(plan, strategy, fit_sums, totals);
    for (std::size_t i = 0; i < influence.size(); ++i) {
      sums[i] += influence[i];
      squares[i] += influence[i] * influence[i];
    }
  });
  const double batches = static_cast<double>(job.end_path) / job.batch_paths;
  const double batches_in_fit = static_cast<double>(fit_paths) / job.batch_paths;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i] = mean_of(sums[i], squares[i], batches).std_error * std::sqrt(batches * batches_in_fit);
  }
  return sums;
}

}  // namespace

HedgePasses::HedgePasses(const Study& study, const Plan& plan, kernels::Backend& backend,
                         const Options& options)
    : study_(study),
      plan_(plan),
      backend_(backend),
      options_(with_progress_between(options, 0, 1 - share_for_avoidable_risk(study, plan))),
      last_options_(with_progress_between(options, 1 - share_for_avoidable_risk(study, plan), 1)),
      fit_paths_(fit_paths_for(study, plan)),
      noise_paths_(noise_paths_for(plan, fit_paths_)),
      source_paths_(plan.flat.shape.sources > 0 ? study.simulation.source_paths : 0),
      runner_(plan, backend, options_, job_name("hedge", study, options_),
              fit_paths_ + noise_paths_ + source_paths_ +
                  (plan.flat.market.has_premium ? 2 : 1) * study.simulation.paths) {}

Fit HedgePasses::fit() {
  const kernels::Job job = job_for(study_, Pass::fit, fit_stream, fit_paths_);
  const std::vector<double>& sums = runner_.total(job, "fit");
  Fit fitted{solve_backwards(plan_, sums), {}, fit_paths_};
  fit_user_strategies(study_, plan_, job, sums, backend_, options_, fitted.strategy);
  fitted.noise =
      fit_noise(plan_, fitted.strategy, sums,
                job_for(study_, Pass::fit, noise_stream, noise_paths_), fit_paths_, runner_);
  return fitted;
}

Replayed HedgePasses::replay(const Fit& fit) {
  Replayed replayed{fit, job_for(study_, Pass::replay, valuation_stream, study_.simulation.paths)};
  kernels::Job& job = replayed.job;
  job.strategy = fit.strategy.coefficients;
  job.settings.centre = fit.strategy.readings[Readout::reserve];
  const double size = std::max(plan_.gross_value, std::abs(job.settings.centre));
  if (size > 0) job.settings.unit = size;

  if (plan_.flat.market.has_premium) {
    // Gains have a mean of zero only under the minimal martingale measure, so the value is found
    // there.
    kernels::Job pricing = job;
    pricing.settings.pass = Pass::pricing;
    replayed.priced = total_for_value(study_, plan_, runner_, pricing, "value");
    job.end_path = pricing.end_path;
    job.settings.stream = real_world_stream;
    replayed.totals = runner_.total(job, "replay");
  } else {
    replayed.priced = replayed.totals = total_for_value(study_, plan_, runner_, job, "replay");
  }

  if (source_paths_ > 0) {
    kernels::Job sources = job_for(study_, Pass::sources, sources_stream, source_paths_);
    sources.strategy = fit.strategy.coefficients;
    replayed.sources = runner_.total(sources, "sources");
  }
  return replayed;
}

Result HedgePasses::summarize(const Replayed& replayed) const {
  Result result = summarize_hedge(study_, plan_, replayed);
  append(result.warnings, runner_.warnings());
  check_standard_error(study_, plan_, replayed.job, replayed.priced, backend_, options_, result);
  add_avoidable_risk(study_, plan_, replayed.job, backend_, last_options_, result);
  return result;
}

}  // namespace lifehedge::host
