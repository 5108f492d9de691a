#pragma once

#include <string_view>

#include "host/model/study.hpp"
#include "host/plan/market/supplied.hpp"
#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// Refuses `replay_under` if the study's hedge could not run on the paths of `actual`, the study
/// under that model.
void check_replayable(const Study& study, const Study& actual);

/// A hedge's plan on the paths of `replay_under`.
struct SuppliedPlan {
  Plan plan;
  SuppliedMarket market;
};

SuppliedPlan on_supplied_paths(const Plan& hedging, const SuppliedPaths& paths);

/// Refuses the study's `replay_under`, for this cause.
[[noreturn]] void refuse_replay(const Study& study, std::string_view cause);

}  // namespace lifehedge::host
