#pragma once

#include "kernels/path/hedging/evidence.hpp"
#include "kernels/path/hedging/own_lives.hpp"

// What policies tell the hedgers. A pool's own features are sums over its policies, so the work of
// hedging does not grow with their number.

namespace lifehedge::kernels {

/// Returns the row of one of a pool's `StepSums`, in this step or the next.
template <class Tile>
LIFEHEDGE_INLINE int sum_row(const Step<Tile>& step, const PolicyPool& pool, int sum,
                             int side = 0) {
  const auto& part = step.plan.policies;
  return part.sums_row(pool) + part.sums.of_step(step.index + side) + sum;
}

/// Returns a pool's date, with the features of one set of lives.
template <class Tile>
LIFEHEDGE_INLINE PoolDate date_of(const Step<Tile>& step, int index, int set) {
  const auto& plan = step.plan;
  const PolicyPool& pool = plan.policies.pools[index];
  const StepSums& sums = plan.policies.sums.step;
  return {index,
          {sum_row(step, pool, sums.first_feature(set), 0), sums.features},
          {sum_row(step, pool, sums.first_feature(set), 1), sums.features},
          plan.rows.pool_shares,
          pool.carried_row(plan.shape.risk_parts)};
}

/// Writes the date's `shares` for one set of lives, at one side of the step: the size of those
/// lives over the size that the features have. Only the expected lives' features count any others.
template <class Tile>
LIFEHEDGE_SHARED void find_shares(const Step<Tile>& step, const PoolDate& date, int set, int side) {
  using Lane = typename Tile::Lane;
  const auto& part = step.plan.policies;
  const StepSums& sums = part.sums.step;
  for (int state = 0; state < sums.live_states; ++state) {
    if (set != StepSums::expected || sums.live_states == 1) {
      fill(step, step.row(date.shares + state), Lane(1));
      continue;
    }
    const Lane* size = step.row(sum_row(step, part.pools[date.pool], sums.size(state), side));
    const Lane* whole = step.row((side == 0 ? date.start : date.end).of(state));
    Lane* share = step.row(date.shares + state);
    for (int i = 0; i < step.size(); ++i) share[i] = size[i] / max(whole[i], Lane(1e-30));
  }
}

/// Writes what the deaths of all a pool's sampled lives would cost, at the start of the step.
template <class Tile>
LIFEHEDGE_SHARED void find_death_costs(const Step<Tile>& step, const PolicyPool& pool,
                                       const OwnEndowment& own, typename Tile::Lane* out) {
  const StepSums& sums = step.plan.policies.sums.step;
  fill(step, out, typename Tile::Lane(0));
  for (int t = 0; t < sums.transitions; ++t) {
    const auto share = step.number(own.shares + step.index * sums.transitions + t);
    const auto* cost = step.row(sum_row(step, pool, sums.cost_of(t)));
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + share * cost[i];
  }
}

/// Describes the lives that an endowment is on, if they are this pool's. Such a pool has one
/// policy.
template <class Tile>
LIFEHEDGE_SHARED void note_own_lives(const Step<Tile>& step, const PoolDate& date,
                                     const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const auto& part = step.plan.policies;
  const PolicyPool& pool = part.pools[date.pool];
  const StepSums& sums = part.sums.step;
  for (const OwnEndowment& own : step.plan.hedging.own_lives.endowments) {
    if (own.contract != part.groups[pool.groups.first].policies.first) continue;
    const Lane* lives = step.row(sum_row(step, pool, sums.lives(0)));
    Lane* staying = step.row(own.staying_row());
    Lane* survivors = step.row(own.survivors_row());
    for (int i = 0; i < step.size(); ++i) step.row(own.lives_row())[i] = survivors[i] = lives[i];
    fill(step, staying, Lane(1));
    for (int t = 0; t < sums.transitions; ++t) {
      const Lane* moved = step.row(sum_row(step, pool, sums.moved(t)));
      const Lane* mean = step.row(sum_row(step, pool, sums.mean_moved(t)));
      for (int i = 0; i < step.size(); ++i) {
        survivors[i] = survivors[i] - moved[i];
        staying[i] = staying[i] - mean[i] / max(lives[i], Lane(1));
      }
    }
    find_death_costs(step, pool, own, step.row(own.cover_row()));
    find_cover(step, date, strategy, own, date.shares, Lane(1));
  }
}

/// Writes a count's mean at one of the filter's two trial values. It lies on the parabola through
/// the nearest three of the `TrialValues`, whose means are in the rows from `means` on.
template <class Tile>
LIFEHEDGE_SHARED void interpolate_mean(const Step<Tile>& step, int means, int trial,
                                       typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  const TrialValues values = step.plan.policies.trial_values;
  const Lane lowest = step.number(values.lowest(step.index));
  const Lane spacing = step.number(values.spacing(step.index));
  for (int i = 0; i < step.size(); ++i) {
    const Lane position = (trial_value(step, trial, i) - lowest) / spacing;
    Lane mean(0);
    for (int n = 1; n + 1 < TrialValues::count; ++n) {
      const Lane gap = position - Lane(static_cast<typename Tile::Real>(n));
      const Lane here = step.row(means + n)[i];
      const Lane fall = here - step.row(means + n - 1)[i];
      const Lane rise = step.row(means + n + 1)[i] - here;
      const Lane parabola = here + Lane(0.5) * gap * (rise + fall + gap * (rise - fall));
      mean = n == 1 ? parabola : select(gap > Lane(-0.5), parabola, mean);
    }
    out[i] = max(mean, Lane(0));
  }
}

/// Gives the filter the pool's count of each transition, which is taken to be Poisson.
template <class Tile>
LIFEHEDGE_SHARED void weigh_pool(const Step<Tile>& step, const PolicyPool& pool) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Filter& filter = plan.hedging.beliefs.filter;
  const StepSums& sums = plan.policies.sums.step;
  for (const int transition : plan.policies.hidden_transitions) {
    const Lane* seen = step.row(sum_row(step, pool, sums.moved(transition)));
    const int means = sum_row(step, pool, sums.mean_moved_at(transition, 0));
    LIFEHEDGE_ROLLED
    for (int trial = 0; trial < filter.trials; ++trial) {
      if (filter.regime < 0) {
        interpolate_mean(step, means, trial, step.row(plan.rows.result_at(trial)));
        continue;
      }
      const Lane* mean = step.row(means + trial);
      add_log_likelihood(step, trial, seen, mean);
      Lane* sum = step.row(filter.log_likelihood(trial));
      for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] - mean[i];
    }
    if (filter.regime < 0)
      add_score(step, seen, step.row(plan.rows.one), step.row(plan.rows.result_at(0)),
                step.row(plan.rows.result_at(1)));
  }
}

}  // namespace lifehedge::kernels
