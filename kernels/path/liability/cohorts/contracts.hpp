#pragma once

#include "kernels/path/liability/cohorts/guarantee_lives.hpp"
#include "kernels/path/liability/cohorts/lives.hpp"
#include "kernels/path/liability/cohorts/payments.hpp"
#include "kernels/path/liability/cohorts/sums_at_risk.hpp"
#include "kernels/totals.hpp"

// The passes value and pay a contract through these four functions alone. Behind them, a contract
// either has its own legs or stands for a guarantee group, which is far quicker for a large book.

namespace lifehedge::kernels {

/// Sets a contract's rows for today. `Sampled` says whether its lives will be sampled.
template <bool Sampled, class Tile>
LIFEHEDGE_SHARED void start_contract(const Step<Tile>& step, const Subpool& subpool,
                                     const Contract& contract) {
  const auto& liability = step.plan.liability;
  clear_rows(step, contract.value_row(), 1);
  if (contract.guarantee_group >= 0) {
    start_guarantees(step, liability.guarantee_groups[contract.guarantee_group]);
    if constexpr (Sampled) start_guarantee_lives(step, contract);
  } else if constexpr (Sampled) {
    start_lives(step, contract, liability.cohorts[subpool.cohort].state);
  }
}

/// Adds the step's expected payments to the contract's value and to the year's cash flow. If it
/// `keeps_cash`, it also leaves what `pay_sampled` needs, and returns whether the cash rows are in
/// use.
template <class Tile>
LIFEHEDGE_INLINE bool pay_expected(const Step<Tile>& step, const Subpool& subpool,
                                   const Contract& contract, bool keeps_cash) {
  const auto& liability = step.plan.liability;
  if (contract.guarantee_group >= 0)
    advance_guarantees(step, subpool, liability.guarantee_groups[contract.guarantee_group]);
  bool cash_due = false;
  for (const Leg& leg : liability.legs[contract.legs]) {
    for (int side = 0; side < leg.sides; ++side) {
      const PaymentWeights weights = weights_due(step, leg, side);
      if (!weights.due()) continue;
      const auto* amount = amount_of(step, leg, side);
      add_expected(step, subpool, contract, leg, weights, amount);
      if (!keeps_cash) continue;
      add_cash(step, leg, weights, amount, cash_due);
      cash_due = true;
    }
  }
  return cash_due;
}

/// Samples the step's transitions and pays the lives. `share` is the part of the pool's reserves
/// that belongs to a unit of the contract.
template <class Tile>
LIFEHEDGE_INLINE void pay_sampled(const Step<Tile>& step, const Subpool& subpool,
                                  const Contract& contract, const typename Tile::Lane& share,
                                  bool cash_due, Uniforms& uniforms) {
  if (contract.guarantee_group >= 0) return move_guarantee_lives(step, subpool, contract, uniforms);
  sample_moves(step, contract, uniforms);
  pay_moves(step, contract, share, cash_due);
  apply_moves(step, contract);
}

/// Adds the value of the contract at position c to its own totals and to the path's outputs.
template <class Tile>
LIFEHEDGE_SHARED void close_contract(const Step<Tile>& step, int c) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const Contract& contract = plan.liability.contracts[c];
  if (contract.guarantee_group >= 0) {
    close_guarantees(step, contract);
  } else {
    step.tile.add_moments(value_layout(plan).contract(c), {contract.value_row(), 1});
    const Lane units = step.number(contract.units());
    Lane* value = step.row(contract.value_row());
    for (int i = 0; i < step.size(); ++i) value[i] = units * value[i];
  }
  for (const int segment : plan.liability.segments[contract.segments])
    step.tile.emit(Outputs{plan.shape}.segment(segment), contract.value_row());
  step.tile.emit(Outputs::value, contract.value_row());
  step.tile.emit(Outputs::product(contract.product), contract.value_row());
}

}  // namespace lifehedge::kernels
