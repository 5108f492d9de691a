#pragma once

#include <optional>

#include "host/plan/plan.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

/// Prepares a hedge, or else a valuation, with its scenarios, exactly as a run does. So it refuses
/// all that the run would refuse before its first path. Returns the plan, if that is of a hedge by
/// the regression.
std::optional<Plan> check_run(const Study& study, bool hedges, const Options& options);

/// What `lifehedge check` checks a study for.
enum class CheckFor {
  /// A hedge. But if the only fault is that its regressions are too large, that is a warning, since
  /// books of that size are often only valued.
  any,
  hedge,
  value,
};

/// Does the same for `lifehedge check`, and returns a plan that has the instruments' prices.
Plan check_study(const Study& study, CheckFor command, const Options& options);

}  // namespace lifehedge::host
