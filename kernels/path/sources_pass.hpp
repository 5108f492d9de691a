#pragma once

#include "kernels/path/background.hpp"
#include "kernels/path/occupancy.hpp"
#include "kernels/path/payments.hpp"
#include "kernels/path/probabilities.hpp"
#include "kernels/path/trading.hpp"

// Sobol's split of the systematic risk, with lives at their expectation. Each step is taken with
// the path's own shocks (A), with other ones (B), and with the path's own for one source alone (S).
// Over a path, the sums of A - B and of S - B are martingales, and half the mean of their product
// is the variance that this source causes by itself.

namespace lifehedge::kernels {

/// Adds the step's payments less gains, and the next reserve, for a pool's expected lives.
template <class Tile>
LIFEHEDGE_SHARED void add_outcome(const Step<Tile>& step, const Group& group,
                                  const typename Tile::Real* strategy, typename Tile::Lane* sum) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  update_guides(step, group, 0);
  find_gains(step, group, strategy, Rival(), plan.rows.by_state + live_states);
  update_guides(step, group, 1);
  find_reserves(step, group, strategy, 1);
  const bool cash_due = gather_cash(step, plan.pools[group.pool].legs);
  for (int from = 0; from < live_states; ++from) {
    const Lane* occupancy = step.row(group.occupancy_row + from);
    const Lane* gain = step.row(plan.rows.by_state + live_states + from);
    for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] - occupancy[i] * gain[i];
    for (int to = 0; to < (cash_due ? plan.shape.states : live_states); ++to) {
      const Lane* probability = step.probability(from, to);
      const Source<Lane> cash{Lane(0), cash_due ? step.entry(plan.rows.cash, from, to) : nullptr};
      const Source<Lane> reserve{Lane(0), to < live_states
                                              ? step.row(plan.rows.by_state + 2 * live_states + to)
                                              : nullptr};
      for (int i = 0; i < step.size(); ++i)
        sum[i] = sum[i] + occupancy[i] * probability[i] * (cash[i] + reserve[i]);
    }
  }
}

/// Writes the reserves once today's state is drawn.
template <class Tile>
LIFEHEDGE_SHARED void try_start(const Step<Tile>& step, Span<Group> groups,
                                const typename Tile::Real* strategy, typename Tile::Lane* sum) {
  const auto& plan = step.plan;
  start_background(step);
  draw_start(step);
  standardise(step, 0);
  for (const Group& group : groups) {
    if (!group.leads_pool) continue;
    start_occupancy(step, group);
    update_guides(step, group, 0);
    find_reserves(step, group, strategy, 0);
    const auto* reserve = step.row(plan.rows.by_state + 2 * plan.shape.live_states +
                                   plan.cohorts[group.cohort].state);
    for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + reserve[i];
  }
}

/// Only the path's own shocks move its lives on.
template <class Tile>
LIFEHEDGE_SHARED void try_step(const Step<Tile>& step, Span<Group> groups,
                               const typename Tile::Real* strategy, typename Tile::Lane* sum) {
  Words words;
  advance_background(step, words);
  standardise(step, 1);
  int cohort = -1;
  for (const Group& group : groups) {
    if (!group.leads_pool || step.index >= step.plan.pools[group.pool].steps) continue;
    if (group.cohort != cohort) find_probabilities(step, step.plan.cohorts[group.cohort]);
    cohort = group.cohort;
    add_outcome(step, group, strategy, sum);
    if (step.redrawn == 0) advance_occupancy(step, group);
  }
}

template <class Tile>
LIFEHEDGE_SHARED void sources_section(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                      const Section& section, const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const Span<Group> groups = plan.groups[section.groups];
  if (groups.size == 1 && !groups[0].leads_pool) return;
  Step<Tile> step{tile, plan, 0, true, true};
  clear_rows(step, plan.rows.probabilities, plan.shape.live_states * plan.shape.states);
  clear_rows(step, plan.rows.sources, 1 + plan.shape.sources);
  Lane* other = step.row(plan.rows.running);
  Lane* outcome = step.row(plan.rows.running + 1);
  for (int k = -1; k != section.steps; ++k) {
    step.index = k < 0 ? 0 : k;
    for (int n = plan.shape.sources + 1; n >= 0; --n) {
      const bool is_other = n > plan.shape.sources;
      step.redrawn = n == 0 ? 0 : ~(is_other ? 0 : plan.sources[n - 1]);
      Lane* sum = is_other ? other : outcome;
      fill(step, sum, Lane(0));
      if (k < 0) {
        try_start(step, groups, strategy, sum);
      } else {
        try_step(step, groups, strategy, sum);
      }
      if (is_other) continue;
      Lane* total = step.row(plan.rows.sources + n);
      for (int i = 0; i < step.size(); ++i) total[i] = total[i] + (outcome[i] - other[i]);
    }
  }
  for (int n = 0; n <= plan.shape.sources; ++n)
    tile.emit(Outputs{plan.shape}.source(n), plan.rows.sources + n);
}

}  // namespace lifehedge::kernels
