#pragma once

#include <tbb/task_arena.h>
#include <algorithm>
#include <memory>
#include <optional>

#include "host/plan/model_risk.hpp"
#include "host/plan/plan.hpp"
#include "host/run/run_context.hpp"

namespace lifehedge::host {

/// Returns threads for the host's own work: no more than the options allow.
tbb::task_arena arena_for(const Options& options);

/// Reports a preparation's progress to the options, as the stage "plan".
Progress planning_progress(const Options& options);

Plan prepare_value(const Study& study, const RunOptions& options, Task task = Task::value);

/// The plans of a hedge by the regression.
struct PreparedHedge {
  Plan plan;
  /// On supplied paths: the study with those divided between the fit and the replay. The plan
  /// points into it.
  std::unique_ptr<const Study> divided;
  std::optional<SuppliedPlan> supplied;  ///< If `replay_under` has paths.
  /// With `replay_under`: the study under that model, and its plan, which points into it.
  std::unique_ptr<const Study> actual{};
  std::optional<Plan> under{};
};

/// Does all that a hedge does before its first path, and refuses all that it would. `check` and
/// `hedge` both call this, so they report the same errors. Only `hedge` learns the networks.
PreparedHedge prepare_hedge(const Study& given, const Options& options, bool learns = true);

/// Plans the split by source of a hedge of policies.
Plan prepare_sources(const Plan& hedge, const Options& options);

}  // namespace lifehedge::host
