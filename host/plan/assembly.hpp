#pragma once

#include "host/plan/plan.hpp"

namespace lifehedge::host {

// The steps that the plans of cohorts and of policies share.

/// Starts a plan with its dates and its market. The storage has not been released yet.
Plan plan_of_market(const Projection& projection, const MarketPlan& market, const Storage& storage,
                    const std::set<int>& matched_bonds);

/// Gives a basis the features of the model that the hedge was fitted on. Refuses `replay_under` if
/// that model's regressors are other ones, or its model points are not in the same `placements`.
BasisPlan with_fitted_features(const FittedModel& fitted, const Projection& projection,
                               const std::vector<Placement>& placements, BasisPlan basis,
                               Storage& storage);

/// Sets the sizes that a hedge's basis and hedgers decide.
void shape_hedge(const Study& study, const BasisPlan& basis, const HedgingPlan& hedging,
                 kernels::Shape& shape);

/// Moves a basis and its hedgers into a plan whose liability is in place.
void add_hedge(BasisPlan basis, HedgingPlan hedging, Plan& plan);

}  // namespace lifehedge::host
