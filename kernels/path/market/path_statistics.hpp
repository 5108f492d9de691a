#pragma once

#include "kernels/path/core/program.hpp"

// The statistics of an asset's path that expressions can read: its average, and its peak on
// anniversaries.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void start_statistic(const Step<Tile>& step, const PathStatistic& statistic) {
  for (int day = 0; day == 0 || day < statistic.days; ++day)
    fill(step, step.state(statistic.row + day, 0), step.number(statistic.today()));
}

/// Updates the average by the trapezoid rule, from the prices in the temporary rows.
template <class Tile>
LIFEHEDGE_SHARED void advance_average(const Step<Tile>& step, const PathStatistic& statistic) {
  using Lane = typename Tile::Lane;

  const Lane* start = step.row(step.plan.rows.temporary);
  const Lane* end = step.row(step.plan.rows.second_temporary());
  const Lane share = step.number(statistic.of_step(step.index));
  const Lane* now = step.state(statistic.row, 0);
  Lane* next = step.state(statistic.row, 1);
  for (int i = 0; i < step.size(); ++i)
    next[i] = now[i] + share * (Lane(0.5) * (start[i] + end[i]) - now[i]);
}

template <class Tile>
LIFEHEDGE_SHARED void advance_statistic(const Step<Tile>& step, const PathStatistic& statistic) {
  const auto day = static_cast<int>(step.plan.numbers[statistic.of_step(step.index)]);
  LIFEHEDGE_ROLLED
  for (int side = statistic.days == 0 ? 0 : 1; side < 2 && day >= 0; ++side)
    run_program(step, statistic.price, side);
  if (statistic.days == 0) return advance_average(step, statistic);
  const int now = step.state_row(statistic.row, 0);
  const int next = step.state_row(statistic.row, 1);
  copy_rows(step, now, now + statistic.days, statistic.days);
  copy_rows(step, now, next, 2 * statistic.days);
  if (day < 0) return;
  const auto* price = step.row(step.plan.rows.second_temporary());
  auto* peak = step.row(next + day);
  for (int i = 0; i < step.size(); ++i) peak[i] = max(peak[i], price[i]);
}

}  // namespace lifehedge::kernels
