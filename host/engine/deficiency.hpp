#pragma once

#include "host/plan/market/supplied.hpp"
#include "host/run/runner.hpp"

// The greatest accumulated deficiency. It is found on paths of the real world, with expected lives.

namespace lifehedge::host {

/// Returns each path's deficiency without a hedge, then with the hedge, and then with each user
/// strategy. `supplied` describes the paths of `replay_under`, if the plan runs on those.
Lists deficiencies_of(const Plan& plan, kernels::Job job, double paid_today,
                      const RunContext& context, const SuppliedMarket* supplied = nullptr);

/// Returns the tail means of the hedge, and adds those of the strategies.
Deficiency summarize_deficiencies(const Study& study, const Lists& deficiencies,
                                  std::vector<StrategyResult>& strategies);

/// Does both, on the first of a replay's paths.
Deficiency deficiency_in(const Plan& plan, kernels::Job replay, double paid_today,
                         const RunContext& context, std::vector<StrategyResult>& strategies);

/// Adds it to a hedge's result, if the study has levels.
void add_hedged_deficiency(const Plan& plan, const kernels::Job& replay, const RunContext& context,
                           Result& result);

/// The same for a valuation.
void add_unhedged_deficiency(const Study& study, const RunContext& context, Result& result);

}  // namespace lifehedge::host
