#pragma once

#include "kernels/path/intervals.hpp"

namespace lifehedge::kernels {

// The forward pass of the regression.

template <class Tile>
LIFEHEDGE_SHARED void write_targets(const Step<Tile>& step, const Group& group, int state,
                                    bool cash_due, int first_row) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Pool& pool = plan.pools[group.pool];
  const RegressionLayout layout = regression_layout(plan.shape, pool);
  const Lane* weight = step.row(first_row + layout.columns);
  Lane* weighted_probability = step.row(plan.rows.temporary);
  int row = first_row + layout.regressors;
  for (int to = 0; to < plan.shape.live_states; ++to) {
    const Lane* probability = step.probability(state, to);
    for (int i = 0; i < step.size(); ++i) weighted_probability[i] = weight[i] * probability[i];
    const Features<Tile> features = features_of(step, group, to, 1);
    for (int m = 0; m < pool.reserve_terms; ++m) {
      const Regressor regressor = plan.regressors[pool.regressors.first + m];
      multiply(step, features[regressor.left], features[regressor.right], weighted_probability,
               step.row(row++));
    }
  }
  if (!cash_due) return;
  Lane* payments = step.row(row);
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
LIFEHEDGE_SHARED void accumulate_pool(const Step<Tile>& step, const Group& group) {
  const auto& plan = step.plan;
  const Pool& pool = plan.pools[group.pool];
  const RegressionLayout layout = regression_layout(plan.shape, pool);
  const int block = layout.columns + 1;
  for (int state = 0; state < plan.shape.live_states; ++state) {
    write_regressors(step, group, state, plan.rows.design + state * block);
  }
  update_guides(step, group, 1);
  const bool cash_due = gather_cash(step, pool.legs);
  for (int state = 0; state < plan.shape.live_states; ++state) {
    const int first_row = plan.rows.design + state * block;
    write_targets(step, group, state, cash_due, first_row);
    step.tile.add_products(regression_start(plan.shape, pool, step.index, state), first_row, layout,
                           cash_due ? layout.columns : layout.columns - 1);
  }
}

template <class Tile>
LIFEHEDGE_SHARED void fit_section(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                  const Section& section, int trades) {
  const Span<Group> groups = plan.groups[section.groups];
  // A section that only continues a pool has nothing to fit.
  if (groups.size == 1 && !groups[0].leads_pool) return;
  Step<Tile> step{tile, plan, 0, true};
  start_background(step);
  draw_start(step);
  clear_rows(step, plan.rows.probabilities, plan.shape.live_states * plan.shape.states);
  standardise(step, 0);
  for (const Group& group : groups) update_guides(step, group, 0);
  for (; step.index != section.steps; ++step.index) {
    Words words;
    advance_background(step, words);
    standardise(step, 1);
    int cohort = -1;
    for (const Group& group : groups) {
      if (!group.leads_pool || step.index >= plan.pools[group.pool].steps) continue;
      if (group.cohort != cohort) find_probabilities(step, plan.cohorts[group.cohort]);
      cohort = group.cohort;
      if (trades < 0) {
        accumulate_pool(step, group);
      } else {
        accumulate_interval(step, group, trades);
      }
    }
  }
}

}  // namespace lifehedge::kernels
