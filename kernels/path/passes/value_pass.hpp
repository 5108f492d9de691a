#pragma once

#include "kernels/path/hedging/belief.hpp"
#include "kernels/path/hedging/own_lives.hpp"
#include "kernels/path/hedging/trading.hpp"
#include "kernels/path/liability/contracts.hpp"
#include "kernels/path/liability/occupancy.hpp"
#include "kernels/path/liability/probabilities.hpp"
#include "kernels/path/market/risk_factors.hpp"
#include "kernels/path/passes/trace.hpp"
#include "kernels/totals.hpp"

// The value pass, and the replay, which is the value pass with a strategy and sampled lives.

namespace lifehedge::kernels {

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void start_subpool(const Step<Tile>& step, const Subpool& subpool) {
  const auto& plan = step.plan;
  start_occupancy(step, subpool);
  if constexpr (Replay) update_features(step, subpool, 0);
  for (const Contract& contract : plan.liability.contracts[subpool.contracts])
    start_contract<Replay>(step, subpool, contract);
}

/// At the end of a year, adds to the outputs a subpool's expected lives in each state, and the
/// reserves that `trade` has just found for them.
template <class Tile>
LIFEHEDGE_SHARED void count_subpool(const Step<Tile>& step, const Subpool& subpool,
                                    bool has_reserves) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Outputs outputs{plan.shape};
  typename Tile::Real lives = 0;
  for (const Contract& contract : plan.liability.contracts[subpool.contracts]) {
    if (contract.years > step.year()) lives += plan.numbers[contract.lives()];
  }
  Lane* amount = step.row(plan.rows.temporary);
  for (int state = 0; state < plan.shape.counted_states; ++state) {
    const Lane* occupancy = step.row(subpool.occupancy_row + state);
    for (int i = 0; i < step.size(); ++i) amount[i] = Lane(lives) * occupancy[i];
    step.tile.emit(outputs.lives(step.year(), state), plan.rows.temporary);
  }
  for (int state = 0; has_reserves && state < plan.shape.reserved_states; ++state) {
    const Lane* occupancy = step.row(subpool.occupancy_row + state);
    const Lane* reserve = step.row(plan.rows.reserves + state);
    for (int i = 0; i < step.size(); ++i) amount[i] = reserve[i] * occupancy[i];
    step.tile.emit(outputs.reserve(step.year(), state), plan.rows.temporary);
  }
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void advance_contract(const Step<Tile>& step, const Subpool& subpool,
                                       const Contract& contract,
                                       [[maybe_unused]] RandomWords& words) {
  [[maybe_unused]] const bool cash_due =
      pay_expected(step, subpool, contract, Replay && step.real_world);
  if constexpr (Replay) {
    subtract_control_variate(step, subpool, contract);
    book_gains(step, subpool, contract);
    if (step.real_world)
      pay_sampled(step, subpool, contract, share_of(step, subpool, contract), cash_due, words);
  }
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void advance_subpool(const Step<Tile>& step, const Subpool& subpool,
                                      RandomWords& words,
                                      [[maybe_unused]] const typename Tile::Real* strategy) {
  const auto& plan = step.plan;
  if (plan.market.is_signed && !step.real_world) reweigh(step, subpool);
  const bool trades = Replay && plan.basis.pools[subpool.pool].steps > step.index;
  if constexpr (Replay) {
    if (trades && step.real_world && plan.hedging.own_lives.endowments.size > 0)
      note_own_lives(step, subpool, strategy);
    if (trades && step.real_world && plan.shape.user_strategies > 0)
      run_user_strategies(step, subpool, strategy);
    if (trades && is_traced(step, step.index)) trace_holdings(step, subpool, strategy);
    if (trades) trade(step, subpool, strategy);
  }
  for (const Contract& contract : plan.liability.contracts[subpool.contracts]) {
    if (contract.steps > step.index) {
      advance_contract<Replay>(step, subpool, contract, words);
      if (Replay && plan.shape.trace.counted_states > 0) trace_lives(step, contract);
    } else if (Replay && plan.shape.hidden && step.real_world && contract.years > step.year()) {
      // Lives that have had their last payment are still evidence of the hidden factor.
      sample_moves(step, contract, words);
    }
  }
  advance_occupancy(step, subpool);
  if (step.ends_year()) count_subpool(step, subpool, trades && subpool.leads_pool);
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void advance_subpools(const Step<Tile>& step, Span<Subpool> subpools,
                                       RandomWords& words, const typename Tile::Real* strategy) {
  const bool has_lives = Replay && step.real_world;
  const bool filters = has_lives && step.plan.shape.hidden;
  if (filters) open_filter(step);
  if (has_lives) open_own_lives(step);
  int cohort = -1;
  for (const Subpool& subpool : subpools) {
    if (step.index >= subpool.steps) continue;
    if (subpool.cohort != cohort) {
      if (filters && cohort >= 0) weigh_cohort(step, step.plan.liability.cohorts[cohort]);
      cohort = subpool.cohort;
      find_probabilities(step, step.plan.liability.cohorts[cohort]);
      if (has_lives) find_move_probabilities(step);
    }
    advance_subpool<Replay>(step, subpool, words, strategy);
  }
  if (has_lives) settle_own_lives(step);
  if (filters && cohort >= 0) weigh_cohort(step, step.plan.liability.cohorts[cohort]);
  if (filters) close_filter(step);
}

/// Adds a running sum to one of the path's outputs, and sets it to zero.
template <class Tile>
LIFEHEDGE_INLINE void post(const Step<Tile>& step, int output, int row) {
  step.tile.emit(output, row);
  clear_rows(step, row, 1);
}

/// Moves the running sums to the outputs, which are in double, before rounding error can build up.
template <bool Replay, class Tile>
LIFEHEDGE_SHARED void close_year(const Step<Tile>& step) {
  const Rows& rows = step.plan.rows;
  const Outputs outputs{step.plan.shape};
  post(step, outputs.cash_flow(step.year()), rows.cash_flow);
  post(step, outputs.present_value(step.year()), rows.present_value);
  if constexpr (Replay) {
    post(step, Outputs::paid, rows.paid);
    post(step, Outputs::innovation, rows.innovation);
    for (int part = 0; part < step.plan.shape.risk_parts; ++part)
      post(step, outputs.risk_part(part), rows.risk_parts + part);
    post_ledgers(step);
  }
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void start_sums(const Step<Tile>& step) {
  const Rows& rows = step.plan.rows;
  clear_rows(step, rows.cash_flow, 1);
  clear_rows(step, rows.present_value, 1);
  if constexpr (Replay) {
    clear_rows(step, rows.paid, 1);
    clear_rows(step, rows.innovation, 1);
    clear_rows(step, rows.risk_parts, step.plan.shape.risk_parts);
    open_ledgers(step);
  }
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void value_partition(Tile& tile, const PlanView<typename Tile::Real>& plan,
                                      const Partition& partition,
                                      const typename Tile::Real* strategy, const Settings& settings,
                                      std::uint64_t first_path) {
  const Span<Subpool> subpools = plan.liability.subpools[partition.subpools];
  Step<Tile> step{tile, plan, 0, Replay && samples_lives(settings.pass)};
  step.bridged = !Replay && settings.sampling == Sampling::sobol && plan.market.bridge.size > 0;
  if constexpr (Replay) take_branch(step, settings.branch, first_path);
  enter_stratum(step, settings.strata, strategy, first_path);
  start_risk_factors(step);
  draw_start(step);
  clear_rows(step, plan.rows.probabilities, plan.shape.matrix_rows());
  start_sums<Replay>(step);
  if constexpr (Replay) standardise(step, 0);
  for (const Subpool& subpool : subpools) start_subpool<Replay>(step, subpool);
  for (; step.index != partition.steps; ++step.index) {
    RandomWords words;
    advance_risk_factors(step, words);
    if constexpr (Replay) standardise(step, 1);
    advance_subpools<Replay>(step, subpools, words, strategy);
    if constexpr (Replay) {
      // At the end, all that is held is sold.
      for (int side = 0; side < (step.index + 1 == partition.steps ? 2 : 1); ++side)
        charge_user_strategies(step, step.index + side);
      if (plan.shape.trace.dates > 0) trace_step(step, partition);
    }
    if (step.index + 1 == partition.steps || step.ends_year()) close_year<Replay>(step);
  }
  // A trace's totals have no place for the contracts' values.
  if (Replay && plan.shape.trace.dates > 0) return;
  for (const Subpool& subpool : subpools) {
    for (int c = 0; c < subpool.contracts.count; ++c)
      close_contract(step, subpool.contracts.first + c);
  }
}

}  // namespace lifehedge::kernels
