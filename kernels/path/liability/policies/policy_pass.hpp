#pragma once

#include "kernels/path/core/random.hpp"
#include "kernels/path/liability/policies/groups.hpp"
#include "kernels/path/liability/policies/hedge_passes.hpp"
#include "kernels/path/liability/policies/interpreter.hpp"

// The value, the fit and the replay of a book that is run policy by policy.

namespace lifehedge::kernels {

/// The part of a pass that one tile does. On shared paths a GPU has one tile draw the market for
/// all. If several tiles share a pool's policies, it adds up their sums before the first closes the
/// pool.
struct PolicyWork {
  std::uint64_t first_path = 0;
  int first_pool = 0;
  int pool_stride = 1;
  LaunchSlice slice{};
  bool draws_market = true;
  bool closes_shared_pools = false;
};

/// Moves a pool's value, with the gains that are its control variate, to the totals and outputs.
template <class Tile>
LIFEHEDGE_SHARED void close_pool(const Step<Tile>& step, int index, Pass pass) {
  const auto& part = step.plan.policies;
  const PolicyPool& pool = part.pools[index];
  if (replays(pass)) {
    add_row(step, pool.control_row(), step.row(pool.value_row()));
    const Range policies = part.groups[pool.groups.first].policies;
    if (pool.groups.count == 1 && policies.count == 1)
      emit_to_segments(step, policies.first, pool.control_row());
  }
  if (pass == Pass::replay) emit_unsystematic(step, pool);
  step.tile.emit(Outputs::value, pool.value_row());
  step.tile.emit(Outputs::product(pool.product), pool.value_row());
  step.tile.add_moments(value_layout(step.plan).contract(part.policies.size + index),
                        {pool.value_row(), 1});
  if (!part.is_sampled()) return;
  using Lane = typename Tile::Lane;
  Lane* value = step.row(pool.value_row());
  for (int i = 0; i < step.size(); ++i) value[i] = value[i] * Lane(index == 0 ? 1 : -1);
  step.tile.emit(Outputs{step.plan.shape}.halves(), pool.value_row());
}

/// A valuation's pool is one group, whose values are still in their rows.
template <class Tile>
LIFEHEDGE_SHARED void keep_values(const Step<Tile>& step, const PolicyPool& pool,
                                  const Settings& settings) {
  const auto& part = step.plan.policies;
  const int first = kept_layout(step.plan, settings).values;
  const Range policies = part.groups[pool.groups.first].policies;
  LIFEHEDGE_ROLLED
  for (int n = 0; n < policies.count; ++n)
    step.tile.keep(first + (policies.first + n) * settings.kept_values, part.rows.values + n);
}

/// Values each pool on a market of its own. Such a plan is never hedged.
template <class Tile, class Executor>
LIFEHEDGE_SHARED void walk_own_paths(const Step<Tile>& step, const Settings& settings,
                                     const PolicyWork& work, const Executor& execute) {
  const Pass pass = settings.pass == Pass::sensitivities ? Pass::sensitivities : Pass::value;
  const auto& part = step.plan.policies;
  LaunchSlice slice = work.slice;
  for (int p = work.first_pool; p < part.pools.size; p += work.pool_stride) {
    const PolicyPool& pool = part.pools[p];
    if (slice.has_next()) {
      step.tile.take_seed(own_seed(settings.seed, pool.paths));
      draw_market(step, pool.steps, settings.trades, false);
    }
    if (!run_pool(step, pool, 0, pass, slice, execute)) continue;
    if (settings.kept_values > 0) keep_values(step, pool, settings);
    close_pool(step, p, pass);
  }
}

/// Runs all the pools on one market.
template <class Tile, class Executor>
LIFEHEDGE_SHARED void walk_shared_paths(const Step<Tile>& step, const Settings& settings,
                                        const typename Tile::Real* strategy, const PolicyWork& work,
                                        const Executor& execute) {
  const Pass pass = settings.pass;
  const auto& part = step.plan.policies;
  LaunchSlice slice = work.slice;
  if (work.draws_market)
    draw_market(step, step.plan.shape.steps, settings.trades, pass == Pass::trace);
  for (int p = work.first_pool; p < part.pools.size; p += work.pool_stride) {
    const PolicyPool& pool = part.pools[p];
    const auto block = static_cast<unsigned>(opaque(work.first_path) / PolicyPool::paths_of_sample);
    const auto sample = static_cast<int>(block % part.samples);
    const bool has_run = run_pool(step, pool, sample, pass, slice, execute);
    if (slice.shares > 1 ? !work.closes_shared_pools : !has_run) continue;
    if (settings.kept_values > 0) keep_values(step, pool, settings);
    if (part.together && p + 1 < part.pools.size) continue;
    const Range finished = part.together ? Range{0, part.pools.size} : Range{p, 1};
    if (pass == Pass::sources) {
      split_by_source(step, pool.steps, PolicyTrials<Tile>{p, strategy});
    } else if (!only_values(pass)) {
      hedge_pools(step, finished, settings, strategy);
    }
    if (!has_values(pass)) continue;
    for (int n = 0; n < finished.count; ++n) close_pool(step, finished.first + n, pass);
  }
}

/// `execute` runs one policy on one lane, as `Interpreter` does.
template <class Tile, class Executor>
LIFEHEDGE_SHARED void walk_policies(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                    const Settings& settings, const typename Tile::Real* strategy,
                                    const PolicyWork& work, const Executor& execute) {
  Step<Tile> step{tile, plan, 0, is_real_world(settings.pass), settings.pass == Pass::sources};
  step.bridged = settings.sampling == Sampling::sobol && plan.market.bridge.size > 0;
  take_branch(step, settings.branch, work.first_path);
  if (work.draws_market || work.slice.has_next()) {
    tile.mark_paths(plan.rows.present);
    fill(step, step.row(plan.rows.one), typename Tile::Lane(1));
    enter_stratum(step, settings.strata, strategy, work.first_path);
  }
  // As one loop, the two make the general GPU kernel spill registers.
  if (plan.policies.own_paths) {
    walk_own_paths(step, settings, work, execute);
  } else {
    walk_shared_paths(step, settings, strategy, work, execute);
  }
}

}  // namespace lifehedge::kernels
