#pragma once

#include "kernels/path/basis/pool_payments.hpp"
#include "kernels/path/hedging/trading.hpp"
#include "kernels/path/liability/occupancy.hpp"
#include "kernels/path/liability/probabilities.hpp"
#include "kernels/path/market/risk_factors.hpp"

// Splits the systematic risk by first-order Sobol indices, with lives at their expectation. Each
// step is taken with the path's own shocks (A), with other ones (B), and with the path's own for
// one source alone (S). Over a path, the sums of A - B and of S - B are martingales, and half the
// mean of their product is the variance that this source causes by itself.

namespace lifehedge::kernels {

/// Adds the step's payments less gains, and the next reserve, for a pool's expected lives.
template <class Tile>
LIFEHEDGE_SHARED void add_outcome(const Step<Tile>& step, const Subpool& subpool,
                                  const typename Tile::Real* strategy, typename Tile::Lane* sum) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  update_features(step, subpool, 0);
  const Hedger& hedger = plan.hedging.hedgers[plan.hedging.control];
  find_gains(step, subpool, strategy, hedger);
  update_features(step, subpool, 1);
  find_reserves(step, subpool, strategy, 1);
  const bool cash_due = gather_cash(step, plan.basis.pools[subpool.pool].legs);
  for (int from = 0; from < live_states; ++from) {
    const Lane* occupancy = step.row(subpool.occupancy_row + from);
    const Lane* gain = step.row(hedger.pool_gains + from);
    for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] - occupancy[i] * gain[i];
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
    find_reserves(step, subpool, strategy, 0);
    const auto* reserve =
        step.row(plan.rows.reserves + plan.liability.cohorts[subpool.cohort].state);
    for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + reserve[i];
  }
}

/// Takes one trial step. The lives move on only in the trial that has the path's own shocks.
template <class Tile>
LIFEHEDGE_SHARED void try_step(const Step<Tile>& step, Span<Subpool> subpools,
                               const typename Tile::Real* strategy, typename Tile::Lane* sum) {
  RandomWords words;
  advance_risk_factors(step, words);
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
LIFEHEDGE_SHARED void sources_partition(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                        const Partition& partition,
                                        const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const Span<Subpool> subpools = plan.liability.subpools[partition.subpools];
  if (subpools.size == 1 && !subpools[0].leads_pool) return;
  Step<Tile> step{tile, plan, 0, true, true};
  clear_rows(step, plan.rows.probabilities, plan.shape.matrix_rows());
  clear_rows(step, plan.hedging.sources_row, 1 + plan.shape.sources);
  Lane* other = step.row(plan.rows.cash_flow);
  Lane* outcome = step.row(plan.rows.present_value);
  for (int k = -1; k != partition.steps; ++k) {
    step.index = k < 0 ? 0 : k;
    for (int n = plan.shape.sources + 1; n >= 0; --n) {
      const bool is_other = n > plan.shape.sources;
      step.redrawn = n == 0 ? 0 : ~(is_other ? 0 : plan.hedging.sources[n - 1]);
      Lane* sum = is_other ? other : outcome;
      fill(step, sum, Lane(0));
      if (k < 0) {
        try_start(step, subpools, strategy, sum);
      } else {
        try_step(step, subpools, strategy, sum);
      }
      if (is_other) continue;
      Lane* total = step.row(plan.hedging.sources_row + n);
      for (int i = 0; i < step.size(); ++i) total[i] = total[i] + (outcome[i] - other[i]);
    }
  }
  for (int n = 0; n <= plan.shape.sources; ++n)
    tile.emit(Outputs{plan.shape}.source(n), plan.hedging.sources_row + n);
}

}  // namespace lifehedge::kernels
