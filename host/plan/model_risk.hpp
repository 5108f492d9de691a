#pragma once

#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// Refuses a study's `replay_under`, which is `actual`, if a hedge of the study could not run on
/// it.
void check_replayable(const Study& study, const Study& actual);

/// The plan of `actual` with the regressors and the guides of `fitted`, the hedging plan of the
/// study, so that a strategy of that one runs on its paths.
Plan plan_replay(const Study& study, const Plan& fitted, const Study& actual);

}  // namespace lifehedge::host
