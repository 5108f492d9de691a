#include "host/engine/prepare.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "host/analytic/closed_form_strategy.hpp"
#include "host/base/limits.hpp"
#include "host/engine/supplied_hedge.hpp"
#include "host/engine/traces.hpp"
#include "host/plan/model_risk.hpp"

namespace lifehedge::host {
namespace {

/// Refuses a model point with more lives than a hedge can count in this precision.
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

}  // namespace

tbb::task_arena arena_for(const Options& options) {
  return {options.threads > 0 ? std::min(options.threads, tbb::this_task_arena::max_concurrency())
                              : tbb::task_arena::automatic};
}

Progress planning_progress(const Options& options) {
  return [&options](double done) {
    if (options.progress) options.progress("plan", done);
  };
}

Plan prepare_value(const Study& study, const RunOptions& options, Task task) {
  PlanOptions own{planning_progress(options)};
  // A scenario may put supplied paths in the place of a model.
  if (options.own_paths && !study.supplied) own.blocks = &options.own_paths->blocks;
  return arena_for(options).execute([&] { return make_plan(study, task, own); });
}

Plan prepare_sources(const Plan& hedge, const Options& options) {
  return arena_for(options).execute([&] {
    return make_plan(*hedge.study, Task::sources,
                     {.progress = planning_progress(options), .hedge = &hedge});
  });
}

PreparedHedge prepare_hedge(const Study& given, const Options& options, bool learns) {
  check_counts(given, options);
  PreparedHedge prepared;
  if (given.supplied) prepared.divided = std::make_unique<const Study>(with_paths_divided(given));
  const Study& study = given.supplied ? *prepared.divided : given;
  if (study.replay_under) {
    prepared.actual = std::make_unique<const Study>(with_paths_divided(study.replay_under->read()));
    check_replayable(study, *prepared.actual);
  }
  const ClosedFormStage closed_forms = [&](const ClosedFormInputs& inputs, Storage& storage) {
    return tabulate_closed_forms(study, inputs, storage);
  };
  arena_for(options).execute([&] {
    prepared.plan = make_plan(
        study, Task::hedge,
        {.progress = planning_progress(options), .closed_forms = closed_forms, .learns = learns});
    check_saved_paths(study, prepared.plan, options);
    const FittedModel fitted{study, prepared.plan};
    if (prepared.actual)
      prepared.under = make_plan(*prepared.actual, Task::hedge, {{}, closed_forms, &fitted});
    if (study.replayed_paths)
      prepared.supplied = on_supplied_paths(prepared.under ? *prepared.under : prepared.plan,
                                            *study.replayed_paths);
  });
  return prepared;
}

}  // namespace lifehedge::host
