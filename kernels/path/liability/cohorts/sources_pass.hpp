#pragma once

#include "kernels/path/hedging/sources.hpp"
#include "kernels/path/liability/cohorts/occupancy.hpp"
#include "kernels/path/liability/cohorts/pool_dates.hpp"
#include "kernels/path/liability/cohorts/pool_payments.hpp"
#include "kernels/path/liability/cohorts/probabilities.hpp"
#include "kernels/path/market/risk_factors.hpp"

// The trial steps of a book of cohorts, which split its systematic risk by source.

namespace lifehedge::kernels {

/// Adds the step's payments less gains, and the next reserve, for a pool's expected lives.
template <class Tile>
LIFEHEDGE_SHARED void add_outcome(const Step<Tile>& step, const Subpool& subpool,
                                  const typename Tile::Real* strategy, typename Tile::Lane* sum) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  update_features(step, subpool, 0);
  const PoolDate date = date_of(step, subpool);
  find_gains(step, date, strategy, plan.hedging.hedgers[plan.hedging.control]);
  subtract_gains(step, subpool.occupancy_row, Lane(1), sum);
  update_features(step, subpool, 1);
  find_reserves(step, date, strategy, 1);
  const bool cash_due = gather_cash(step, plan.basis.pools[subpool.pool].legs);
  for (int from = 0; from < live_states; ++from) {
    const Lane* occupancy = step.row(subpool.occupancy_row + from);
    for (int to = 0; to < (cash_due ? plan.shape.states : live_states); ++to) {
      const Lane* probability = step.probability(from, to);
      const Source<Lane> cash{Lane(0), cash_due ? step.entry(plan.rows.cash, from, to) : nullptr};
      const Source<Lane> reserve{Lane(0),
                                 to < live_states ? step.row(plan.rows.reserves + to) : nullptr};
      for (int i = 0; i < step.size(); ++i)
        sum[i] = sum[i] + occupancy[i] * probability[i] * (cash[i] + reserve[i]);
    }
  }
}

/// Writes the reserves once today's state is drawn.
template <class Tile>
LIFEHEDGE_SHARED void try_start(const Step<Tile>& step, Span<Subpool> subpools,
                                const typename Tile::Real* strategy, typename Tile::Lane* sum) {
  const auto& plan = step.plan;
  start_risk_factors(step);
  draw_start(step);
  standardise(step, 0);
  for (const Subpool& subpool : subpools) {
    if (!subpool.leads_pool) continue;
    start_occupancy(step, subpool);
    update_features(step, subpool, 0);
    find_reserves(step, date_of(step, subpool), strategy, 0);
    const auto* reserve =
        step.row(plan.rows.reserves + plan.liability.cohorts[subpool.cohort].state);
    for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + reserve[i];
  }
}

/// Takes one trial step. The lives move on only in the trial that has the path's own shocks.
template <class Tile>
LIFEHEDGE_SHARED void try_step(const Step<Tile>& step, Span<Subpool> subpools,
                               const typename Tile::Real* strategy, typename Tile::Lane* sum) {
  Uniforms uniforms;
  advance_risk_factors(step, uniforms);
  standardise(step, 1);
  int cohort = -1;
  for (const Subpool& subpool : subpools) {
    if (!subpool.leads_pool || step.index >= step.plan.basis.pools[subpool.pool].steps) continue;
    if (subpool.cohort != cohort)
      find_probabilities(step, step.plan.liability.cohorts[subpool.cohort]);
    cohort = subpool.cohort;
    add_outcome(step, subpool, strategy, sum);
    if (step.redrawn == 0) advance_occupancy(step, subpool);
  }
}

template <class Tile>
struct CohortTrials {
  Span<Subpool> subpools;
  const typename Tile::Real* strategy;

  LIFEHEDGE_INLINE void operator()(const Step<Tile>& step, int /*trial*/, bool is_start,
                                   typename Tile::Lane* sum) const {
    if (is_start) return try_start(step, subpools, strategy, sum);
    try_step(step, subpools, strategy, sum);
  }
};

template <class Tile>
LIFEHEDGE_SHARED void sources_partition(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                        const Partition& partition,
                                        const typename Tile::Real* strategy) {
  const Span<Subpool> subpools = plan.liability.subpools[partition.subpools];
  if (subpools.size == 1 && !subpools[0].leads_pool) return;
  const Step<Tile> today{tile, plan, 0, true, true};
  clear_rows(today, plan.rows.probabilities, plan.shape.matrix_rows());
  split_by_source(today, partition.steps, CohortTrials<Tile>{subpools, strategy});
}

}  // namespace lifehedge::kernels
