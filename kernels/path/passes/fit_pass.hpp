#pragma once

#include "kernels/path/liability/probabilities.hpp"
#include "kernels/path/market/risk_factors.hpp"
#include "kernels/path/passes/interval_fit.hpp"

namespace lifehedge::kernels {

// The forward pass of the regression.

template <class Tile>
LIFEHEDGE_SHARED void write_targets(const Step<Tile>& step, const Subpool& subpool, int state,
                                    bool cash_due, DesignRows design) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[subpool.pool];
  const Lane* weight = step.row(design.weight());
  Lane* weighted_probability = step.row(plan.rows.temporary);
  int row = design.first_target();
  LIFEHEDGE_PLAN_LOOP
  for (int to = 0; to < plan.shape.live_states; ++to) {
    const Lane* probability = step.probability(state, to);
    for (int i = 0; i < step.size(); ++i) weighted_probability[i] = weight[i] * probability[i];
    const Features<Tile> features = features_of(step, subpool, to, 1);
    LIFEHEDGE_PLAN_LOOP
    for (int m = 0; m < pool.reserve_terms; ++m) {
      const Regressor regressor = plan.basis.regressors[pool.regressors.first + m];
      multiply(step, features[regressor.left], features[regressor.right], weighted_probability,
               step.row(row++));
    }
  }
  if (!cash_due) return;
  Lane* payments = step.row(design.payments());
  fill(step, payments, Lane(0));
  for (int to = 0; to < plan.shape.states; ++to) {
    const Lane* probability = step.probability(state, to);
    const Lane* cash = step.entry(plan.rows.cash, state, to);
    for (int i = 0; i < step.size(); ++i) {
      payments[i] = payments[i] + weight[i] * probability[i] * cash[i];
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void accumulate_pool(const Step<Tile>& step, const Subpool& subpool) {
  const auto& plan = step.plan;
  const Pool& pool = plan.basis.pools[subpool.pool];
  const RegressionLayout layout = pool.layout();
  const int block = DesignRows{0, layout}.count();
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < plan.shape.live_states; ++state) {
    write_regressors(step, subpool, state, {plan.rows.design + state * block, layout});
  }
  update_features(step, subpool, 1);
  const bool cash_due = gather_cash(step, pool.legs);
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < plan.shape.live_states; ++state) {
    const DesignRows design{plan.rows.design + state * block, layout};
    write_targets(step, subpool, state, cash_due, design);
    step.tile.add_products(plan.shape.tallies + pool.first_sum(step.index, state), design.first,
                           layout, cash_due ? layout.columns : layout.columns - 1);
  }
}

template <class Tile>
LIFEHEDGE_SHARED void fit_partition(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                    const Partition& partition, int trades) {
  const Span<Subpool> subpools = plan.liability.subpools[partition.subpools];
  // A partition that only continues a pool has nothing to fit.
  if (subpools.size == 1 && !subpools[0].leads_pool) return;
  Step<Tile> step{tile, plan, 0, true};
  start_risk_factors(step);
  draw_start(step);
  clear_rows(step, plan.rows.probabilities, plan.shape.matrix_rows());
  standardise(step, 0);
  for (const Subpool& subpool : subpools) update_features(step, subpool, 0);
  for (; step.index != partition.steps; ++step.index) {
    RandomWords words;
    advance_risk_factors(step, words);
    standardise(step, 1);
    int cohort = -1;
    for (const Subpool& subpool : subpools) {
      if (!subpool.leads_pool || step.index >= plan.basis.pools[subpool.pool].steps) continue;
      if (subpool.cohort != cohort)
        find_probabilities(step, plan.liability.cohorts[subpool.cohort]);
      cohort = subpool.cohort;
      if (trades < 0) {
        accumulate_pool(step, subpool);
      } else {
        accumulate_interval(step, subpool, trades);
      }
    }
  }
}

}  // namespace lifehedge::kernels
