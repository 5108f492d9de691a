#include "host/run/engine.hpp"

#include <fmt/core.h>

#include <tbb/task_arena.h>
#include <algorithm>
#include <cmath>

#include "host/analytic/formulas.hpp"
#include "host/limits.hpp"
#include "host/plan/model_risk.hpp"
#include "host/run/distribution.hpp"
#include "host/run/hedge_summary.hpp"
#include "host/run/runner.hpp"
#include "host/run/sampling.hpp"
#include "host/run/strategies.hpp"
#include "host/run/traces.hpp"
#include "host/run/valuation.hpp"
#include "host/solve/regression.hpp"

namespace lifehedge::host {
namespace {

using kernels::Pass;

constexpr int noise_batch_paths = 64;

Plan prepare(const Study& study, Task task, const Options& options) {
  tbb::task_arena arena(options.threads > 0
                            ? std::min(options.threads, tbb::this_task_arena::max_concurrency())
                            : tbb::task_arena::automatic);
  return arena.execute([&] {
    return make_plan(study, task, [&](double done) {
      if (options.progress) options.progress("plan", done);
    });
  });
}

/// The study under its `replay_under`, if it has one.
std::optional<Study> actual_of(const Study& study) {
  if (!study.replay_under) return std::nullopt;
  Study actual = study.replay_under->read();
  check_replayable(study, actual);
  return actual;
}

Plan plan_under(const Study& study, const Plan& fitted, const Study& actual) {
  Plan plan = plan_replay(study, fitted, actual);
  add_formulas(study, plan);
  return plan;
}

/// Enough batches to know the fit's noise to about a tenth, and more when they are cheap beside it.
std::uint64_t noise_paths_for(const Plan& plan, std::uint64_t fit_paths) {
  const bool trades =
      std::ranges::any_of(plan.instrument_of_regressor, [](int i) { return i >= 0; });
  if (fit_paths == 1 || (!trades && plan.flat.shape.reserved_states == 0)) return 0;
  return noise_batch_paths * std::clamp<std::uint64_t>(fit_paths / 4096, 64, 1024);
}

/// The standard errors of the strategy's readings.
std::vector<double> fit_noise(const Plan& plan, const Strategy& strategy,
                              std::span<const double> fit_sums, kernels::Job job,
                              std::uint64_t fit_paths, Runner& runner) {
  std::vector<double> sums(strategy.readings.size());
  if (job.end_path == 0) return sums;
  std::vector<double> squares = sums;
  job.batch_paths = noise_batch_paths;
  runner.stream(job, "fit", [&](std::uint64_t, std::span<const double> totals) {
    const std::vector<double> influence = influence_of(plan, strategy, fit_sums, totals);
    for (std::size_t i = 0; i < influence.size(); ++i) {
      sums[i] += influence[i];
      squares[i] += influence[i] * influence[i];
    }
  });
  const double batches = static_cast<double>(job.end_path) / noise_batch_paths;
  const double batches_in_fit = static_cast<double>(fit_paths) / noise_batch_paths;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i] = mean_of(sums[i], squares[i], batches).std_error * std::sqrt(batches * batches_in_fit);
  }
  return sums;
}

}  // namespace

void check_counts(const Study& study, const Options& options) {
  for (const ModelPoint& point : study.portfolio) {
    if (options.precision == Precision::double_ || point.count <= limits::sampled_lives_in_single)
      continue;
    refuse(point.place,
           fmt::format("single precision counts up to {} lives in a model point, and this "
                       "has {}; use --precision double, or split it",
                       limits::sampled_lives_in_single, point.count));
  }
}

Valuation value_with_strands(const Study& study, kernels::Backend& backend,
                             const Options& options) {
  const Plan plan = prepare(study, Task::value, options);
  Valuation valuation;
  Result& result = valuation.result;
  if (plan.exact_flows) {
    result = summarize_values(study, plan, {}, 0);
  } else {
    const kernels::Sampling sampling = choose_sampling(study, plan, backend, options);
    kernels::Job job =
        job_for(study, Pass::value, valuation_stream, paths_for(sampling, study.simulation.paths));
    job.settings.sampling = valuation.sampling = sampling;
    Runner runner(plan, backend, options, job_name("value", study, options), job.end_path);
    const std::vector<double>& totals = total_for_value(study, plan, runner, job, "value");
    result = summarize_values(study, plan, totals, static_cast<double>(job.end_path), {}, sampling);
    result.warnings.insert(result.warnings.end(), runner.warnings().begin(),
                           runner.warnings().end());
    result.run.paths = job.end_path;
    result.run.antithetic = sampling == kernels::Sampling::antithetic;
    result.run.sobol = sampling == kernels::Sampling::sobol;
    const auto strands = totals.begin() + value_layout(plan.flat).strand(0);
    valuation.strands.assign(strands, strands + kernels::Strands::count);
  }
  result.run.steps = plan.flat.shape.steps;
  describe_run(study, backend, options, result);
  return valuation;
}

Result value(const Study& study, kernels::Backend& backend, const Options& options) {
  return value_with_strands(study, backend, options).result;
}

Result hedge(const Study& study, kernels::Backend& backend, const Options& options) {
  check_counts(study, options);
  const std::optional<Study> actual = actual_of(study);
  Plan plan = prepare(study, Task::hedge, options);
  check_saved_paths(study, plan, options);
  const std::optional<Plan> under =
      actual ? std::optional(plan_under(study, plan, *actual)) : std::nullopt;
  add_formulas(study, plan);
  const std::uint64_t paths = study.simulation.paths;
  // If only the lives are random, every path of the fit is the same.
  const std::uint64_t fit_paths =
      plan.flat.assets.empty() && plan.flat.factors.empty() && plan.flat.regimes.empty()
          ? 1
          : study.simulation.fit_paths;
  const std::uint64_t noise_paths = noise_paths_for(plan, fit_paths);
  const std::uint64_t source_paths =
      plan.flat.shape.sources > 0 ? study.simulation.source_paths : 0;
  Runner runner(
      plan, backend, options, job_name("hedge", study, options),
      fit_paths + noise_paths + source_paths + (plan.flat.shape.has_premium ? 2 : 1) * paths);

  const kernels::Job fit = job_for(study, Pass::fit, fit_stream, fit_paths);
  const std::vector<double>& sums = runner.total(fit, "fit");
  Strategy strategy = solve_backwards(plan, sums);
  fit_traders(study, plan, fit, sums, backend, options, strategy);
  const std::vector<double> noise =
      fit_noise(plan, strategy, sums, job_for(study, Pass::fit, noise_stream, noise_paths),
                fit_paths, runner);

  kernels::Job replay = job_for(study, Pass::replay, valuation_stream, paths);
  replay.strategy = strategy.coefficients;
  replay.settings.centre = strategy.readings[Readout::reserve];
  const double size = std::max(plan.gross_value, std::abs(replay.settings.centre));
  if (size > 0) replay.settings.unit = size;
  std::span<const double> priced;
  if (plan.flat.shape.has_premium) {
    // Gains have a mean of zero only under the minimal martingale measure, so the value is found
    // there.
    kernels::Job pricing = replay;
    pricing.settings.pass = Pass::pricing;
    priced = total_for_value(study, plan, runner, pricing, "value");
    replay.end_path = pricing.end_path;
    replay.settings.stream = real_world_stream;
  }
  const std::vector<double>& totals = priced.empty()
                                          ? total_for_value(study, plan, runner, replay, "replay")
                                          : runner.total(replay, "replay");
  kernels::Job sources = job_for(study, Pass::sources, sources_stream, source_paths);
  sources.strategy = strategy.coefficients;
  Result result = summarize_hedge(
      study, plan,
      {strategy, noise, replay, totals, priced.empty() ? totals : priced,
       source_paths > 0 ? std::span(runner.total(sources, "sources")) : std::span<const double>()});
  result.warnings.insert(result.warnings.end(), runner.warnings().begin(), runner.warnings().end());
  result.run.paths = replay.end_path;
  result.run.fit_paths = fit_paths;
  result.run.steps = plan.flat.shape.steps;
  if (under && result.hedge) {
    const Statistic later{result.value.estimate - result.cash_flows[0].present_value.estimate -
                              replay.settings.centre,
                          result.value.std_error};
    result.hedge->model_risk = model_risk_of(study, *under, replay, later, backend, options);
  }
  if (result.hedge) add_traces(study, plan, replay, backend, options, *result.hedge);
  describe_run(study, backend, options, result);
  return result;
}

}  // namespace lifehedge::host
