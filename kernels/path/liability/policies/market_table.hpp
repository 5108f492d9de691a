#pragma once

#include "kernels/path/hedging/fit.hpp"
#include "kernels/path/hedging/sources.hpp"
#include "kernels/path/hedging/trace.hpp"
#include "kernels/path/liability/policies/step_bridges.hpp"
#include "kernels/path/market/risk_factors.hpp"
#include "kernels/totals.hpp"

// The first phase of the policy kernel: the market at every date, for all of a tile's paths.

namespace lifehedge::kernels {

/// Returns where a date of one table begins, counted from the first table's beginning.
template <class Tile>
LIFEHEDGE_INLINE int table_cell(const Step<Tile>& step, int table, int date) {
  return (table * (step.plan.shape.steps + 1) + date) * step.plan.policies.columns.size;
}

/// Copies the state at one side of the step, and with the end the step's own rows, to a table or
/// back.
template <bool Saves, class Tile>
LIFEHEDGE_SHARED void copy_columns(const Step<Tile>& step, int table, int side) {
  const auto& part = step.plan.policies;
  const int first = part.rows.market + table_cell(step, table, step.index);
  for (int c = 0; c < part.columns.size; ++c) {
    const RowRef column = part.columns[c];
    const bool of_state = column.scope != RowScope::fixed;
    if (!of_state && side == 0) continue;
    auto* row = step.row(of_state ? step.state_row(column.row, side) : column.row);
    auto* cell = step.tile.market_row(first + (of_state ? side * part.columns.size : 0) + c);
    for (int i = 0; i < step.size(); ++i) (Saves ? cell : row)[i] = (Saves ? row : cell)[i];
  }
}

/// Puts one side of the step back in the rows that it was saved from, where the hedgers read it.
template <class Tile>
LIFEHEDGE_INLINE void restore_columns(const Step<Tile>& step, int table, int side) {
  copy_columns<false>(step, table, side);
}

template <class Tile>
LIFEHEDGE_SHARED void draw_step(const Step<Tile>& step, int trades) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const PolicyRows& rows = plan.policies.rows;
  Uniforms uniforms;
  advance_risk_factors(step, uniforms);
  if (plan.market.is_signed && step.real_world) fill(step, step.row(plan.rows.weight), Lane(1));
  const Lane* uniform = uniforms(step, plan.shape.drivers);
  Lane* timing = step.row(rows.timing);
  for (int i = 0; i < step.size(); ++i) timing[i] = uniform[i];
  fill(step, step.row(rows.branched),
       Lane(step.branch >= 0 && step.index >= step.branch_date ? 1 : 0));
  fill(step, step.row(rows.trades), Lane(starts_regression(step, trades) ? 1 : 0));
  draw_bridges(step, uniforms);
  for (const ReturnVega& vega : plan.policies.vegas) {
    Lane* out = step.row(vega.row);
    evaluate(step, vega.of_log_return, out);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + out[i] * step.row(vega.return_row)[i];
  }
}

/// Fills the market's tables for some steps. Each step of every table starts from the first table's
/// state. `trades` is a fit's trading schedule.
template <class Tile>
LIFEHEDGE_SHARED void draw_market(const Step<Tile>& today, int steps, int trades, bool traces) {
  Step<Tile> step = today.at(0);
  const auto& plan = step.plan;
  for (int table = plan.policies.tables - 1; table >= 0; --table) {
    step.redrawn = redrawn_in(plan, table);
    start_risk_factors(step);
    draw_start(step);
    standardise(step, 0);
    copy_columns<true>(step, table, 0);
  }
  for (; step.index != steps; ++step.index) {
    for (int table = plan.policies.tables - 1; table >= 0; --table) {
      step.redrawn = redrawn_in(plan, table);
      draw_step(step, trades);
      standardise(step, 1);
      copy_columns<true>(step, table, 1);
    }
    if (traces) trace_risk_factors(step);
  }
}

}  // namespace lifehedge::kernels
