#pragma once

#include "kernels/path/core/step.hpp"
#include "kernels/path/liability/policies/derivatives.hpp"
#include "kernels/path/liability/policies/learnt_reserve.hpp"
#include "kernels/path/liability/policies/market_table.hpp"
#include "kernels/totals.hpp"

// The second phase of the policy kernel: a group of policies, over the whole of the market's table.
// It works on one lane at a time, in lane scratch, so that all it reads stays in the cache.

namespace lifehedge::kernels {

/// The policies that a tile runs now, counted over all that it has. A GPU runs a long list in
/// several launches, and its workspace keeps all that is under way.
struct LaunchSlice {
  Range now{0, 0x7FFFFFFF};
  int share = 0;  ///< The tile has this one of so many `shares` of each group.
  int shares = 1;
  int passed = 0;

  LIFEHEDGE_INLINE Range share_of(Range policies) const {
    const int first = policies.count * share / shares;
    return {policies.first + first, policies.count * (share + 1) / shares - first};
  }

  /// Whether the next policy runs now.
  LIFEHEDGE_INLINE bool has_next() const {
    return passed >= now.first && passed - now.first < now.count;
  }

  /// Passes the next `count` policies, and returns those among them that run now.
  LIFEHEDGE_INLINE Range take(int count) {
    const int first = now.first > passed ? now.first - passed : 0;
    const int end = now.first + now.count - passed;
    passed += count;
    return {first, (end < count ? end : count) - first};
  }
};

/// Draws all the uniforms of a policy's replay into rows, and returns the row after them.
template <class Tile>
LIFEHEDGE_SHARED int draw_lives(const Step<Tile>& today, const Policy& policy, int row) {
  const auto& part = today.plan.policies;
  const PolicyProgram& program = part.programs[policy.replay];
  Uniforms uniforms;
  Step<Tile> step = today.at(-1);
  int uniform = 0;
  for (const PolicyStage& stage : part.stages[policy.stages]) {
    const int count = part.blocks[program.blocks.first + stage.block].uniforms;
    LIFEHEDGE_ROLLED
    for (int n = 0; n < count * stage.steps.count; ++n) {
      if (const int index = stage.steps.first + n / count; index != step.index) {
        step.index = index;
        uniforms = {};
        uniform = policy.first_uniform;
      }
      const auto* drawn = uniforms(step, uniform++);
      for (int i = 0; i < step.size(); ++i) step.row(row)[i] = drawn[i];
      ++row;
    }
  }
  return row;
}

template <class Tile>
LIFEHEDGE_INLINE void copy_to_scratch(const Step<Tile>& step, int lane, Range rows, int first) {
  for (int n = 0; n < rows.count; ++n)
    step.tile.lane_scratch(first + n) = step.row(rows.first + n)[lane];
}

/// Runs some of a group's policies on one lane. Each policy's value goes to its row, and after the
/// group's last policy the sums are added to theirs.
template <class Tile, class Executor>
LIFEHEDGE_SHARED void run_lane(const Step<Tile>& step, const PolicyPool& pool,
                               Span<Policy> policies, Range now, Pass pass, int lane,
                               const Executor& execute) {
  using Lane = typename Tile::Lane;
  const auto& part = step.plan.policies;
  const PolicyRows& rows = part.rows;
  const int sums = part.sums.of_step(only_values(pass) ? 0 : pool.steps + 1);
  if (now.first == 0) {
    for (int n = 0; n < sums; ++n) step.tile.lane_scratch(n) = Lane(0);
    const int described = part.sums.of_description(only_values(pass) ? 0 : pool.steps);
    LIFEHEDGE_ROLLED
    for (int n = part.sums.of_description(0); n < described; ++n)
      step.tile.lane_scratch(n) = Lane(0);
    for (int table = 0; Tile::copies_market && table < part.tables; ++table) {
      const int first = table_cell(step, table, 0);
      copy_to_scratch(step, lane, {rows.market + first, (pool.steps + 1) * part.columns.size},
                      rows.market_scratch + first);
    }
  }
  int uniform = 0;
  for (int n = 0; replays(pass) && n < now.first; ++n) uniform += policies[n].uniforms;
  for (int n = now.first; n < now.first + now.count; ++n) {
    Policy policy = policies[n];
    if (pass == Pass::sensitivities) policy.stages.count *= 2;
    if (replays(pass)) {
      copy_to_scratch(step, lane, {rows.uniforms + uniform, policy.uniforms}, rows.uniform_scratch);
      uniform += policy.uniforms;
    }
    execute(step, program_of(pool, policy, pass), policy, rows.uniform_scratch);
    if (!only_values(pass)) add_features(step, policy.product, policy.steps, replays(pass));
    step.row(rows.values + n)[lane] = step.tile.lane_scratch(PolicySums::value);
    step.tile.lane_scratch(PolicySums::value) = Lane(0);
    for (int d = 0; pass == Pass::sensitivities && d < part.sums.derivatives; ++d) {
      step.row(rows.derivatives(d) + n)[lane] = step.tile.lane_scratch(part.sums.derivative(d));
      step.tile.lane_scratch(part.sums.derivative(d)) = Lane(0);
    }
  }
  if (now.first + now.count < policies.size) return;
  for (int n = 0; n < part.sums.fault_counters.count; ++n) {
    const auto counts = step.tile.lane_scratch(PolicySums::fault_counter(n)) > Lane(0);
    if (any(counts)) step.tile.count_fault(part.sums.fault_counters.first + n, counts, lane);
  }
  for (int n = part.sums.of_year(0); n < sums; ++n)
    step.row(part.sums_row(pool) + n)[lane] =
        step.row(part.sums_row(pool) + n)[lane] + step.tile.lane_scratch(n);
}

/// Adds a row to the outputs of a policy's segments.
template <class Tile>
LIFEHEDGE_SHARED void emit_to_segments(const Step<Tile>& step, int policy, int row) {
  const auto& part = step.plan.policies;
  const int columns = part.segments.size / part.policies.size;
  for (const int segment : part.segments[Range{policy * columns, columns}])
    step.tile.emit(Outputs{step.plan.shape}.segment(segment), row);
}

/// Moves a group's values and yearly sums to the totals and the outputs, which are in double.
template <class Tile>
LIFEHEDGE_SHARED void close_group(const Step<Tile>& step, const PolicyPool& pool, Range policies) {
  const auto& part = step.plan.policies;
  const Outputs outputs{step.plan.shape};
  step.tile.add_moments(value_layout(step.plan).contract(policies.first),
                        {part.rows.values, policies.count});
  auto* value = step.row(pool.value_row());
  for (int n = 0; n < policies.count; ++n) {
    emit_to_segments(step, policies.first + n, part.rows.values + n);
    const auto* own = step.row(part.rows.values + n);
    for (int i = 0; i < step.size(); ++i) value[i] = value[i] + own[i];
  }
  for (int year = 0; year < pool.years; ++year) {
    const int first = part.sums_row(pool) + part.sums.of_year(year);
    step.tile.emit(outputs.cash_flow(year), first + PolicySums::cash_flow);
    step.tile.emit(outputs.present_value(year), first + PolicySums::present_value);
    for (int state = 0; state < part.sums.states; ++state)
      step.tile.emit(outputs.lives(year, state), first + PolicySums::first_lives + state);
    clear_rows(step, first, part.sums.year_width());
  }
}

/// Runs those of a sample of a pool's policies that are in the launch slice. Returns whether its
/// last one was among them. The rows then hold the pool's value, and its sums by step.
template <class Tile, class Executor>
LIFEHEDGE_SHARED bool run_pool(const Step<Tile>& step, const PolicyPool& pool, int sample,
                               Pass pass, LaunchSlice& slice, const Executor& execute) {
  const auto& part = step.plan.policies;
  bool finished = false;
  const int groups = pool.groups.count / part.samples;
  if (slice.has_next()) {
    clear_rows(step, part.sums_row(pool),
               part.sums.of_step(only_values(pass) ? 0 : pool.steps + 1));
    clear_rows(step, pool.value_row(), 1);
  }
  for (int g = 0; g < groups; ++g) {
    const Range group =
        slice.share_of(part.groups[pool.groups.first + sample * groups + g].policies);
    const Range now = slice.take(group.count);
    finished = now.count > 0 && now.first + now.count == group.count;
    if (now.count <= 0) continue;
    const Span<Policy> policies = part.policies[group];
    if (replays(pass) && now.first == 0) {
      int row = part.rows.uniforms;
      for (const Policy& policy : policies) row = draw_lives(step, policy, row);
    }
    for (int lane = 0; lane < step.size(); ++lane)
      run_lane(step, pool, policies, now, pass, lane, execute);
    if (finished && has_values(pass)) close_group(step, pool, group);
    if (finished && pass == Pass::sensitivities) close_derivatives(step, pool, group);
  }
  return finished;
}

}  // namespace lifehedge::kernels
