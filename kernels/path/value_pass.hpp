#pragma once

#include "kernels/path/background.hpp"
#include "kernels/path/belief.hpp"
#include "kernels/path/family_lives.hpp"
#include "kernels/path/lives.hpp"
#include "kernels/path/occupancy.hpp"
#include "kernels/path/own_lives.hpp"
#include "kernels/path/payments.hpp"
#include "kernels/path/probabilities.hpp"
#include "kernels/path/trace.hpp"
#include "kernels/path/trading.hpp"
#include "kernels/totals.hpp"

// The value pass, and the replay, which is the value pass with a strategy and sampled lives.

namespace lifehedge::kernels {

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void start_group(const Step<Tile>& step, const Group& group) {
  const auto& plan = step.plan;
  start_occupancy(step, group);
  if constexpr (Replay) update_guides(step, group, 0);
  for (const Contract& contract : plan.contracts[group.contracts]) {
    clear_rows(step, contract.row, 1);
    if (contract.family >= 0) {
      start_family(step, plan.families[contract.family]);
      if constexpr (Replay) start_family_lives(step, contract);
    } else if constexpr (Replay) {
      start_lives(step, contract, plan.cohorts[group.cohort].state);
    }
  }
}

/// At the end of a year, passes on a group's expected lives in each state, and the reserves that
/// `trade` has just found for them.
template <class Tile>
LIFEHEDGE_SHARED void count_group(const Step<Tile>& step, const Group& group, bool has_reserves) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Outputs outputs{plan.shape};
  typename Tile::Real lives = 0;
  for (const Contract& contract : plan.contracts[group.contracts]) {
    if (contract.years > step.year()) lives += plan.numbers[contract.numbers + 2];
  }
  Lane* amount = step.row(plan.rows.temporary);
  for (int state = 0; state < plan.shape.counted_states; ++state) {
    const Lane* occupancy = step.row(group.occupancy_row + state);
    for (int i = 0; i < step.size(); ++i) amount[i] = Lane(lives) * occupancy[i];
    step.tile.emit(outputs.lives(step.year(), state), plan.rows.temporary);
  }
  for (int state = 0; has_reserves && state < plan.shape.reserved_states; ++state) {
    const Lane* occupancy = step.row(group.occupancy_row + state);
    const Lane* reserve = step.row(plan.rows.by_state + 2 * plan.shape.live_states + state);
    for (int i = 0; i < step.size(); ++i) amount[i] = reserve[i] * occupancy[i];
    step.tile.emit(outputs.reserve(step.year(), state), plan.rows.temporary);
  }
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void advance_contract(const Step<Tile>& step, const Group& group,
                                       const Contract& contract, [[maybe_unused]] Words& words) {
  if (contract.family >= 0) advance_family(step, group, step.plan.families[contract.family]);
  [[maybe_unused]] bool cash_due = false;
  for (const Leg& leg : step.plan.legs[contract.legs]) {
    for (int side = 0; side < leg.sides; ++side) {
      const int weights = weights_due(step, leg, side);
      if (weights < 0) continue;
      const auto* amount = amount_of(step, leg, side);
      add_expected(step, group, contract, leg, weights, amount);
      if constexpr (Replay) {
        if (step.real_world) add_cash(step, leg, weights, amount, cash_due);
        cash_due = true;
      }
    }
  }
  if constexpr (Replay) {
    book_gains(step, group, contract);
    if (!step.real_world) return;
    book_rivals(step, group, contract);
    if (contract.family >= 0) return move_family_lives(step, group, contract, words);
    sample_moves(step, contract, words);
    book_moves(step, group, contract, cash_due);
    apply_moves(step, contract);
  }
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void advance_group(const Step<Tile>& step, const Group& group, Words& words,
                                    [[maybe_unused]] const typename Tile::Real* strategy) {
  const auto& plan = step.plan;
  if (plan.shape.is_signed && !step.real_world) reweigh(step, group);
  const bool trades = Replay && plan.pools[group.pool].steps > step.index;
  if constexpr (Replay) {
    if (trades && step.real_world && plan.own_lives.size > 0) note_own_lives(step, group, strategy);
    if (trades && step.real_world && plan.shape.traders > 0) run_traders(step, group, strategy);
    if (trades && is_traced(step, step.index)) trace_holdings(step, group, strategy);
    if (trades) trade(step, group, strategy);
  }
  for (const Contract& contract : plan.contracts[group.contracts]) {
    if (contract.steps > step.index) {
      advance_contract<Replay>(step, group, contract, words);
      if (Replay && plan.shape.trace.lives > 0) trace_lives(step, contract);
    } else if (Replay && plan.shape.hidden && step.real_world && contract.years > step.year()) {
      // Lives that have had their last payment still tell of the hidden factor.
      sample_moves(step, contract, words);
    }
  }
  advance_occupancy(step, group);
  if (step.ends_year()) count_group(step, group, trades && group.leads_pool);
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void advance_groups(const Step<Tile>& step, Span<Group> groups, Words& words,
                                     const typename Tile::Real* strategy) {
  const bool has_lives = Replay && step.real_world;
  const bool filters = has_lives && step.plan.shape.hidden;
  if (filters) open_filter(step);
  if (has_lives) open_own_lives(step);
  int cohort = -1;
  for (const Group& group : groups) {
    if (step.index >= group.steps) continue;
    if (group.cohort != cohort) {
      if (filters && cohort >= 0) weigh_cohort(step, step.plan.cohorts[cohort]);
      cohort = group.cohort;
      find_probabilities(step, step.plan.cohorts[cohort]);
      if (has_lives) find_odds(step);
    }
    advance_group<Replay>(step, group, words, strategy);
  }
  if (has_lives) settle_own_lives(step);
  if (filters && cohort >= 0) weigh_cohort(step, step.plan.cohorts[cohort]);
  if (filters) close_filter(step);
}

/// Passes the running sums on in double once a year, before rounding can build up in them.
template <bool Replay, class Tile>
LIFEHEDGE_SHARED void close_year(const Step<Tile>& step) {
  const int year = step.year();
  const Outputs outputs{step.plan.shape};
  const int running = step.plan.rows.running;
  step.tile.emit(outputs.cash_flow(year), running);
  step.tile.emit(outputs.present_value(year), running + 1);
  for (int output = 0; Replay && output < Outputs::value; ++output) {
    step.tile.emit(output, running + 2 + output);
  }
  clear_rows(step, running, Replay ? 2 + Outputs::value : 2);
  for (int part = 0; Replay && part < step.plan.shape.risk_parts; ++part) {
    step.tile.emit(outputs.risk_part(part), step.plan.rows.risk_parts + part);
    clear_rows(step, step.plan.rows.risk_parts + part, 1);
  }
  for (int rival = 0; Replay && rival < step.plan.shape.rivals; ++rival) {
    step.tile.emit(outputs.rival(rival), gains_row(step, rival));
    clear_rows(step, gains_row(step, rival), 1);
  }
  for (int n = 0; Replay && n < 2 * step.plan.shape.traders; ++n) {
    const int row = step.plan.traders[n / 2].row + n % 2;
    step.tile.emit(outputs.trader(0) + n, row);
    clear_rows(step, row, 1);
  }
}

template <class Tile>
LIFEHEDGE_SHARED void close_group(const Step<Tile>& step, const Group& group) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const ValueLayout layout = value_layout(plan);
  for (int c = group.contracts.first; c < group.contracts.first + group.contracts.count; ++c) {
    const Contract& contract = plan.contracts[c];
    if (contract.family >= 0) {
      close_family(step, contract);
    } else {
      step.tile.add_moments(layout.contract(c), {contract.row, 1});
      const Lane units = step.number(contract.numbers);
      Lane* value = step.row(contract.row);
      for (int i = 0; i < step.size(); ++i) value[i] = units * value[i];
    }
    for (const int segment : plan.segments[contract.segments])
      step.tile.emit(Outputs{plan.shape}.segment(segment), contract.row);
    step.tile.emit(Outputs::value, contract.row);
    step.tile.emit(Outputs::product(contract.product), contract.row);
  }
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void value_section(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                    const Section& section, const typename Tile::Real* strategy,
                                    const Settings& settings) {
  const Span<Group> groups = plan.groups[section.groups];
  Step<Tile> step{tile, plan, 0, Replay && samples_lives(settings.pass)};
  step.bridged = !Replay && settings.sampling == Sampling::sobol && plan.bridge.size > 0;
  start_background(step);
  draw_start(step);
  clear_rows(step, plan.rows.probabilities, plan.shape.live_states * plan.shape.states);
  clear_rows(step, plan.rows.running, 2 + Outputs::value);
  clear_rows(step, plan.rows.risk_parts, plan.shape.risk_parts);
  clear_rows(step, plan.rows.rivals, plan.shape.rivals * (plan.shape.live_states + 1));
  for (int t = 0; t < plan.shape.traders; ++t)
    clear_rows(step, plan.traders[t].row, 2 + 2 * plan.returns.size);
  if constexpr (Replay) standardise(step, 0);
  for (const Group& group : groups) start_group<Replay>(step, group);
  for (; step.index != section.steps; ++step.index) {
    Words words;
    advance_background(step, words);
    if constexpr (Replay) standardise(step, 1);
    advance_groups<Replay>(step, groups, words, strategy);
    if constexpr (Replay) {
      // At the end, all that is held is sold.
      for (int side = 0; side < (step.index + 1 == section.steps ? 2 : 1); ++side)
        charge_traders(step, step.index + side);
      if (plan.shape.trace.width > 0) trace_step(step, section);
    }
    if (step.index + 1 == section.steps || step.ends_year()) close_year<Replay>(step);
  }
  for (const Group& group : groups) close_group(step, group);
}

}  // namespace lifehedge::kernels
