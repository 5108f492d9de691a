#pragma once

#include "kernels/path/passes/market_trace.hpp"
#include "kernels/path/policies/interpreter.hpp"
#include "kernels/path/policies/market_table.hpp"
#include "kernels/path/policies/pool_hedge.hpp"

// The value, the fit and the replay of a book that is run policy by policy.

namespace lifehedge::kernels {

/// The part of a pass that one tile does.
struct PolicyWork {
  std::uint64_t first_path = 0;
  int first_pool = 0;
  int pool_stride = 1;
  PolicyTurns turns{};
};

/// Moves a pool's value, with the gains that are its control variate, to the totals and outputs.
template <class Tile>
LIFEHEDGE_SHARED void close_pool(const Step<Tile>& step, int index, int control) {
  const auto& part = step.plan.policies;
  const PolicyPool& pool = part.pools[index];
  auto* value = step.row(part.rows.pool_value);
  for (int i = 0; i < step.size(); ++i) value[i] = value[i] + step.row(control)[i];
  step.tile.emit(Outputs::value, part.rows.pool_value);
  step.tile.emit(Outputs::product(pool.product), part.rows.pool_value);
  step.tile.add_moments(value_layout(step.plan).contract(part.policies.size + index),
                        {part.rows.pool_value, 1});
  const Range policies = part.groups[pool.groups.first].policies;
  if (pool.groups.count == 1 && policies.count == 1)
    emit_to_segments(step, policies.first, control);
}

/// `execute` runs one policy on one lane, as `Interpreter` does.
template <class Tile, class Executor>
LIFEHEDGE_SHARED void walk_policies(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                    const Settings& settings, const typename Tile::Real* strategy,
                                    const PolicyWork& work, const Executor& execute) {
  const Pass pass = settings.pass;
  Step<Tile> step{tile, plan, 0, is_real_world(pass)};
  step.bridged = settings.sampling == Sampling::sobol && plan.market.bridge.size > 0;
  take_branch(step, settings.branch, work.first_path);
  PolicyTurns turns = work.turns;
  if (turns.now.first == 0) {
    tile.mark_paths(plan.rows.present);
    enter_stratum(step, settings.strata, strategy, work.first_path);
    draw_market(step, [&](const Step<Tile>& drawn) {
      if (pass == Pass::trace && work.first_pool == 0) trace_risk_factors(drawn);
    });
  }
  const int control = plan.policies.rows.scratch;
  for (int p = work.first_pool; p < plan.policies.pools.size; p += work.pool_stride) {
    const PolicyPool& pool = plan.policies.pools[p];
    if (!run_pool(step, pool, pass, turns, execute)) continue;
    clear_rows(step, control, 2);
    for (step.index = 0; !only_values(pass) && pool.steps > step.index; ++step.index) {
      const PoolStep<Tile> at{step, pool, plan.basis.pools[p]};
      if (pass == Pass::fit) {
        fit_pool_step(at);
      } else {
        replay_pool_step(at, strategy, control);
      }
    }
    if (pass != Pass::fit && pass != Pass::trace) close_pool(step, p, control);
    if (pass == Pass::replay) {
      multiply_rows(step, step.row(control + 1), step.row(control + 1), control + 1);
      tile.emit(Outputs::pool_squares, control + 1);
    }
  }
}

}  // namespace lifehedge::kernels
