#pragma once

#include "kernels/path/hedging/replay.hpp"
#include "kernels/path/liability/cohorts/contracts.hpp"
#include "kernels/path/liability/cohorts/likelihood.hpp"
#include "kernels/path/liability/cohorts/occupancy.hpp"
#include "kernels/path/liability/cohorts/pool_dates.hpp"
#include "kernels/path/market/risk_factors.hpp"

// The value pass of a book of cohorts, and its replay, which adds a strategy and sampled lives.

namespace lifehedge::kernels {

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void start_subpool(const Step<Tile>& step, const Subpool& subpool) {
  const auto& plan = step.plan;
  start_occupancy(step, subpool);
  if constexpr (Replay) update_features(step, subpool, 0);
  for (const Contract& contract : plan.liability.contracts[subpool.contracts])
    start_contract<Replay>(step, subpool, contract);
}

/// At the end of a year, adds a subpool's expected lives in each state to the outputs.
template <class Tile>
LIFEHEDGE_SHARED void count_subpool(const Step<Tile>& step, const Subpool& subpool) {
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
}

/// Writes a contract's sampled lives at the end of the step to the trace.
template <class Tile>
LIFEHEDGE_SHARED void trace_lives(const Step<Tile>& step, const Contract& contract) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* lives = step.row(plan.rows.temporary);
  for (const Holder& holder : plan.liability.holders[contract.holders]) {
    const bool alone = contract.guarantee_group >= 0 && plan.numbers[holder.lives()] == 1;
    for (int state = 0; state < plan.shape.trace.counted_states; ++state) {
      const Lane* row = step.row(holder.row + state);
      for (int i = 0; i < step.size(); ++i)
        lives[i] = alone ? select(row[i] > Lane(0), Lane(1), Lane(0)) : row[i];
      step.tile.emit(traced_at(step, 1) + plan.shape.trace.lives(state), plan.rows.temporary);
    }
  }
}

/// Trades for a subpool, and finds its reserves at the end of the step.
template <class Tile>
LIFEHEDGE_SHARED void trade_subpool(const Step<Tile>& step, const Subpool& subpool,
                                    const typename Tile::Real* strategy) {
  const PoolDate date = date_of(step, subpool);
  if (reads_shares(step)) find_pool_shares(step, subpool);
  if (step.real_world) note_own_lives(step, subpool, strategy);
  trade(step, date, strategy);
  update_features(step, subpool, 1);
  find_reserves(step, date, strategy, 1, !step.plan.shape.pooled || step.ends_year());
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void advance_contract(const Step<Tile>& step, const Subpool& subpool,
                                       const Contract& contract,
                                       [[maybe_unused]] Uniforms& uniforms) {
  [[maybe_unused]] const bool cash_due =
      pay_expected(step, subpool, contract, Replay && step.real_world);
  if constexpr (Replay) {
    const auto share = share_of(step, subpool, contract);
    subtract_gains(step, subpool.occupancy_row, share, step.row(contract.value_row()));
    const auto lives = hedged_lives(step, subpool, contract);
    book_gains(step, lives.first_row, lives.scale);
    if (step.real_world) pay_sampled(step, subpool, contract, share, cash_due, uniforms);
  }
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void advance_subpool(const Step<Tile>& step, const Subpool& subpool,
                                      Uniforms& uniforms,
                                      [[maybe_unused]] const typename Tile::Real* strategy) {
  const auto& plan = step.plan;
  if (plan.market.is_signed && !step.real_world) reweigh(step, subpool);
  const bool trades = Replay && plan.basis.pools[subpool.pool].steps > step.index;
  if constexpr (Replay) {
    if (trades) trade_subpool(step, subpool, strategy);
  }
  for (const Contract& contract : plan.liability.contracts[subpool.contracts]) {
    if (contract.steps > step.index) {
      advance_contract<Replay>(step, subpool, contract, uniforms);
      if (Replay && plan.shape.trace.counted_states > 0) trace_lives(step, contract);
    } else if (Replay && filters(step) && contract.years > step.year()) {
      // Lives that have had their last payment are still evidence of the hidden factor.
      sample_moves(step, contract, uniforms);
    }
  }
  if (Replay && step.real_world) note_own_survivors(step, subpool);
  advance_occupancy(step, subpool);
  if (!step.ends_year()) return;
  count_subpool(step, subpool);
  if (trades && subpool.leads_pool) emit_reserves(step, subpool.occupancy_row);
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void advance_subpools(const Step<Tile>& step, Span<Subpool> subpools,
                                       Uniforms& uniforms, const typename Tile::Real* strategy) {
  const bool gives_evidence = Replay && filters(step);
  int cohort = -1;
  for (const Subpool& subpool : subpools) {
    if (step.index >= subpool.steps) continue;
    if (subpool.cohort != cohort) {
      if (gives_evidence && cohort >= 0) weigh_cohort(step, step.plan.liability.cohorts[cohort]);
      cohort = subpool.cohort;
      find_probabilities(step, step.plan.liability.cohorts[cohort]);
      if (Replay && step.real_world) find_move_probabilities(step);
    }
    advance_subpool<Replay>(step, subpool, uniforms, strategy);
  }
  if (gives_evidence && cohort >= 0) weigh_cohort(step, step.plan.liability.cohorts[cohort]);
}

/// Moves the running sums to the outputs, which are in double, before rounding error can build up.
template <bool Replay, class Tile>
LIFEHEDGE_SHARED void close_year(const Step<Tile>& step) {
  const Rows& rows = step.plan.rows;
  const Outputs outputs{step.plan.shape};
  post(step, outputs.cash_flow(step.year()), rows.cash_flow);
  post(step, outputs.present_value(step.year()), rows.present_value);
  if constexpr (Replay) {
    post(step, Outputs::innovation, rows.innovation);
    for (int part = 0; part < step.plan.shape.risk_parts; ++part)
      post(step, outputs.risk_part(part), rows.risk_parts + part);
  }
}

template <bool Replay, class Tile>
LIFEHEDGE_SHARED void start_sums(const Step<Tile>& step) {
  const Rows& rows = step.plan.rows;
  clear_rows(step, rows.cash_flow, 1);
  clear_rows(step, rows.present_value, 1);
  if constexpr (Replay) {
    clear_rows(step, rows.innovation, 1);
    clear_rows(step, rows.risk_parts, step.plan.shape.risk_parts);
    if (filters(step)) clear_rows(step, rows.observed_moves, step.plan.shape.matrix_rows());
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
    Uniforms uniforms;
    advance_risk_factors(step, uniforms);
    if constexpr (Replay) {
      standardise(step, 1);
      open_step(step);
    }
    advance_subpools<Replay>(step, subpools, uniforms, strategy);
    if constexpr (Replay) {
      if (plan.shape.trace.expects_lives) {
        copy_rows(step, plan.rows.present_value, plan.rows.paid, 1);
        clear_rows(step, plan.rows.present_value, 1);
      }
      close_step(step, step.index + 1 == partition.steps);
      if (plan.shape.trace.dates > 0 &&
          &partition == &plan.liability.partitions[plan.shape.trace.partition])
        trace_risk_factors(step);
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
