#pragma once

#include "kernels/path/market/risk_factors.hpp"
#include "kernels/totals.hpp"

// The first phase of the policy kernel: the market at every date, for all of a tile's paths.

namespace lifehedge::kernels {

/// Loads the supplied variables at one end of the step, and with its end the step's returns.
template <class Tile>
LIFEHEDGE_SHARED void load_supplied(const Step<Tile>& step, int side) {
  const auto& part = step.plan.policies;
  for (const SuppliedColumn& column : part.supplied) {
    const bool of_state = column.row.scope != RowScope::fixed;
    if (!of_state && side == 0) continue;
    const int date = of_state ? step.index + side : step.index;
    step.tile.load(step.plan.numbers.data + column.numbers + date * part.supplied_paths,
                   of_state ? step.state_row(column.row.row, side) : column.row.row);
  }
}

/// Copies the step's columns to the table, and the state at its end to the next date's.
template <class Tile>
LIFEHEDGE_SHARED void keep_columns(const Step<Tile>& step) {
  const auto& part = step.plan.policies;
  const int first = part.rows.market + step.index * part.columns.size;
  for (int c = 0; c < part.columns.size; ++c) {
    const RowRef column = part.columns[c];
    if (column.scope == RowScope::fixed) {
      copy_rows(step, column.row, first + c, 1);
      continue;
    }
    if (step.index == 0) copy_rows(step, step.state_row(column.row, 0), first + c, 1);
    copy_rows(step, step.state_row(column.row, 1), first + part.columns.size + c, 1);
  }
}

/// Fills the market's table, and calls `after_step` at the end of each step.
template <class Tile, class AfterStep>
LIFEHEDGE_SHARED void draw_market(const Step<Tile>& today, const AfterStep& after_step) {
  using Lane = typename Tile::Lane;
  Step<Tile> step = today.at(0);
  const auto& plan = step.plan;
  start_risk_factors(step);
  draw_start(step);
  load_supplied(step, 0);
  for (; step.index != plan.shape.steps; ++step.index) {
    RandomWords words;
    load_supplied(step, 1);
    advance_risk_factors(step, words);
    if (plan.market.is_signed && step.real_world) fill(step, step.row(plan.rows.weight), Lane(1));
    const Lane* word = words(step, plan.shape.drivers);
    Lane* timing = step.row(plan.policies.rows.timing);
    for (int i = 0; i < step.size(); ++i) timing[i] = word[i];
    fill(step, step.row(plan.policies.rows.branched),
         Lane(step.branch >= 0 && step.index >= step.branch_date ? 1 : 0));
    for (const ReturnVega& vega : plan.policies.vegas) {
      Lane* out = step.row(vega.row);
      evaluate(step, vega.of_log_return, out);
      for (int i = 0; i < step.size(); ++i) out[i] = out[i] + out[i] * step.row(vega.return_row)[i];
    }
    keep_columns(step);
    after_step(step);
  }
}

}  // namespace lifehedge::kernels
