#include "host/engine/run_study.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <chrono>

#include "host/base/hash.hpp"
#include "host/engine/closed_form.hpp"
#include "host/engine/deficiency.hpp"
#include "host/engine/named_payments.hpp"
#include "host/engine/own_paths.hpp"
#include "host/engine/prepare.hpp"
#include "host/engine/scenarios.hpp"
#include "host/engine/sensitivities.hpp"
#include "host/run/runner.hpp"

namespace lifehedge {
namespace host {
namespace {

bool needs_paths(const Study& study, bool hedges, Method method) {
  if (method == Method::regression) return hedges || (study.random & ~own_variables) != 0;
  return hedges && method == Method::analytic && study.has_random_intensity();
}

/// Whether a few cores would finish in the tenths of a second that opening a GPU takes. The
/// threshold is the same on every machine, so that a study does not change its bits with the number
/// of cores.
bool is_small(const Study& study, bool hedges) {
  constexpr double most_point_steps = 1e8;
  const Simulation& simulation = study.simulation;
  const std::uint64_t paths =
      simulation.paths * simulation.valuations + (hedges ? simulation.fit_paths : 0);
  return !simulation.target_error && !(hedges && simulation.target_risk_error) &&
         study.total_term() * simulation.steps_per_year * static_cast<double>(paths) <
             most_point_steps;
}

Result run_on(const Study& study, bool hedges, const RunContext& context) {
  const bool is_valued_again = study.simulation.valuations > 1;
  if (!hedges) {
    const RunContext own = with_paths_chosen(study, context);
    Valuation base = (own.sensitivities ? value_with_sensitivities : value_by_method)(study, own);
    add_unhedged_deficiency(study, own, base.result);
    if (!is_valued_again) return std::move(base.result);
    Result result = base.result;
    add_payment_values(study, base, own, result);
    add_scenario_values(study, base, own, result);
    return result;
  }
  Result result = context.method == Method::regression ? hedge(study, context)
                                                       : closed_form(study, true, context);
  if (context.method != Method::regression &&
      (!study.user_strategies.empty() || study.replay_under || study.replayed_paths ||
       context.saved_paths > 0 || study.risk_horizon > 0 || !study.deficiency_levels.empty()))
    result.warnings.emplace_back(
        "--method: strategies, replay_under, horizon, deficiency and saved paths need the "
        "regression, and are "
        "left out");
  if (context.method != Method::regression && study.simulation.target_risk_error)
    result.warnings.emplace_back(
        "--method: target_risk_error needs the regression, and may not be met");
  if (study.simulation.own_paths == true && !result.run.own_paths)
    result.warnings.push_back(located(
        study.simulation.own_paths_place,
        "a hedge needs one market for the whole book, so its paths were shared; only 'lifehedge "
        "value' and scenarios take own paths"));
  if (context.sensitivities) add_sensitivities(study, context, result);
  if (is_valued_again) {
    const RunContext own = with_paths_chosen(study, context);
    const Valuation base = value_by_method(study, for_part(own, "unchanged"));
    add_payment_values(study, base, own, result);
    add_scenario_values(study, base, own, result);
  }
  return result;
}

Result run_and_save(const Study& study, bool hedges, const RunContext& context) {
  if (!context.saved) return run_on(study, hedges, context);
  const RunContext on_engine = for_part(
      context,
      fmt::format("{} {} {}", version(), context.processor->name(), context.processor->device()));
  context.saved->keep_only(on_engine.part, context.part);
  // Sensitivities change how a value's paths are drawn, but leave those of a hedge alone.
  const std::string kind = fmt::format("method {}{}", static_cast<int>(context.method),
                                       context.sensitivities && !hedges ? " shifted" : "");
  try {
    Result result = run_on(study, hedges, for_part(on_engine, kind));
    context.saved->finish();
    append(result.warnings, context.saved->take_warnings());
    return result;
  } catch (...) {
    context.saved->save();
    throw;
  }
}

}  // namespace

std::shared_ptr<Checkpoint> open_checkpoint(const Study& study, bool hedges,
                                            const Options& options) {
  if (options.checkpoint.empty()) return nullptr;
  const char* command = hedges ? "hedge" : "value";
  const std::string job = hedges && options.method == Method::analytic
                              ? "analytic double " + study.hash
                              : job_name(command, study, options);
  const std::string request = fmt::format("{} {}\n{}\n{}", command, name_of(options.precision),
                                          study.file, fmt::join(study.overrides, "\n"));
  return std::make_shared<Checkpoint>(options.checkpoint, job, hash_of(request));
}

Result run_study(const Study& study, bool hedges, RunOptions options,
                 const BackendChooser& choose) {
  const auto start = std::chrono::steady_clock::now();
  const std::time_t began = std::time(nullptr);
  if (!options.saved) options.saved = open_checkpoint(study, hedges, options);
  Options choice = options;
  std::string passed_over;
  if (options.backend == Backend::automatic && options.devices.empty()) {
    // Even listing the GPUs starts CUDA, which takes time and bars a forked child from using it.
    if (!needs_paths(study, hedges, options.method)) {
      choice.backend = Backend::cpu;
    } else if (is_small(study, hedges)) {
      choice.backend = Backend::cpu;
      passed_over = "the job is too small to repay opening a GPU";
    }
  }
  const ChosenBackend chosen = choose(choice);
  RunContext context(*chosen.backend, options);
  context.looks_for_rare_conditions = true;
  Result result = arena_for(options).execute([&] { return run_and_save(study, hedges, context); });
  result.run.time = fmt::format("{:%FT%TZ}", fmt::gmtime(began));
  result.run.passed_over = passed_over + chosen.passed_over;
  result.run.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return result;
}

}  // namespace host

Result value(const Study& study, const Options& options) {
  return host::run_study(contents_of(study), false, options);
}

Result hedge(const Study& study, const Options& options) {
  return host::run_study(contents_of(study), true, options);
}

std::string_view version() {
  return LIFEHEDGE_VERSION;
}

}  // namespace lifehedge
