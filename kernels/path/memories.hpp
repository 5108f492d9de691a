#pragma once

#include "kernels/path/program.hpp"

// What expressions can recall of an asset's past: its average, and its peak on anniversaries.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_memory(const Step<Tile>& step, const Memory& memory) {
  for (int day = 0; day == 0 || day < memory.days; ++day)
    fill(step, step.state(memory.row + day, 0), step.number(memory.numbers));
}

/// By the trapezoid rule, from the prices in the temporary rows.
template <class Tile>
LIFEHEDGE_SHARED void advance_average(const Step<Tile>& step, const Memory& memory) {
  using Lane = typename Tile::Lane;

  const Lane* start = step.row(step.plan.rows.temporary);
  const Lane* end = step.row(step.plan.rows.temporary + 1);
  const Lane share = step.number(memory.numbers + 1 + step.index);
  const Lane* now = step.state(memory.row, 0);
  Lane* next = step.state(memory.row, 1);
  for (int i = 0; i < step.size(); ++i)
    next[i] = now[i] + share * (Lane(0.5) * (start[i] + end[i]) - now[i]);
}

template <class Tile>
LIFEHEDGE_SHARED void advance_memory(const Step<Tile>& step, const Memory& memory) {
  const auto day = static_cast<int>(step.plan.numbers[memory.numbers + 1 + step.index]);
  LIFEHEDGE_ROLLED
  for (int side = memory.days == 0 ? 0 : 1; side < 2 && day >= 0; ++side)
    run_program(step, memory.price, side);
  if (memory.days == 0) return advance_average(step, memory);
  const int now = step.state_row(memory.row, 0);
  const int next = step.state_row(memory.row, 1);
  copy_rows(step, now, now + memory.days, memory.days);
  copy_rows(step, now, next, 2 * memory.days);
  if (day < 0) return;
  const auto* price = step.row(step.plan.rows.temporary + 1);
  auto* peak = step.row(next + day);
  for (int i = 0; i < step.size(); ++i) peak[i] = max(peak[i], price[i]);
}

}  // namespace lifehedge::kernels
