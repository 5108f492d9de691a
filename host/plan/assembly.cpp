#include "host/plan/assembly.hpp"

#include <algorithm>

#include "host/plan/basis/borrowed_features.hpp"
#include "host/plan/model_risk.hpp"

namespace lifehedge::host {

Plan plan_of_market(const Projection& projection, const MarketPlan& market, const Storage& storage,
                    const std::set<int>& matched_bonds) {
  Plan plan;
  plan.study = &projection.study;
  plan.dates = projection.dates;
  for (int date = 0; date <= projection.steps(); ++date)
    plan.central_path.push_back(projection.central(date));
  plan.fault_counters = storage.fault_counters();
  plan.variable_rows = storage.variable_rows();
  plan.instruments = market.instruments;
  plan.covariances = market.covariances;
  plan.instrument_notes = instrument_notes(projection, market, matched_bonds);
  return plan;
}

BasisPlan with_fitted_features(const FittedModel& fitted, const Projection& projection,
                               const std::vector<Placement>& placements, BasisPlan basis,
                               Storage& storage) {
  constexpr auto position = &Placement::contract;
  const Plan& plan = fitted.plan;
  if (plan.dates != projection.dates || !same_regressors(plan.flat.basis, basis.records) ||
      (plan.kernel.by_policy &&
       !std::ranges::equal(plan.placements, placements, {}, position, position)))
    refuse_replay(fitted.study,
                  "it changes the book's cohorts or dates, or where life ends, so the fitted hedge "
                  "does not apply");
  return with_features_of(plan.flat, std::move(basis), storage);
}

void shape_hedge(const Study& study, const BasisPlan& basis, const HedgingPlan& hedging,
                 kernels::Shape& shape) {
  shape.regression_sums = basis.regression_sums;
  shape.pooled = basis.pooled;
  shape.comparisons = hedging.comparisons;
  shape.user_strategies = size_of(study.user_strategies);
  shape.sources = hedging.splits_sources ? size_of(hedging.sources) : 0;
}

void add_hedge(BasisPlan basis, HedgingPlan hedging, Plan& plan) {
  plan.flat.basis = std::move(basis.records);
  plan.priors = std::move(basis.priors);
  plan.deltas = std::move(basis.deltas);
  plan.lognormal_proxies = std::move(basis.lognormal_proxies);
  plan.flat.hedging = std::move(hedging.records);
  plan.universes = std::move(hedging.universes);
  plan.traded = std::move(hedging.traded);
  plan.sources = std::move(hedging.sources);
}

}  // namespace lifehedge::host
