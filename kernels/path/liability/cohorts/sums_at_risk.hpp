#pragma once

#include "kernels/path/core/program.hpp"

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE typename Tile::Lane* innovation_of(const Step<Tile>& step, int move) {
  return step.row(step.plan.rows.move_innovations + move);
}

/// Adds to each transition's part of the unsystematic variance. Innovations of different steps and
/// contracts are uncorrelated, so only products within one step and contract count.
template <class Tile>
LIFEHEDGE_SHARED void split_innovation(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  Lane* total = innovation_of(step, plan.liability.moves.size);
  fill(step, total, Lane(0));
  LIFEHEDGE_PLAN_LOOP
  for (int m = 0; m < plan.liability.moves.size; ++m) {
    const Lane* innovation = innovation_of(step, m);
    for (int i = 0; i < step.size(); ++i) total[i] = total[i] + innovation[i];
  }
  LIFEHEDGE_PLAN_LOOP
  for (int m = 0; m < plan.liability.moves.size; ++m) {
    const Lane* innovation = innovation_of(step, m);
    Lane* part = step.row(plan.rows.risk_parts + plan.liability.moves[m].transition);
    for (int i = 0; i < step.size(); ++i) part[i] = part[i] + innovation[i] * total[i];
  }
}

/// Books the payments that follow from the sampled moves, and the innovation in those moves.
template <class Tile>
LIFEHEDGE_SHARED void pay_moves(const Step<Tile>& step, const Contract& contract,
                                const typename Tile::Lane& pool_share, bool cash_due) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const int live_states = plan.shape.live_states;
  const int reserves = plan.rows.reserves;
  const Lane share = pool_share;
  Lane* paid = step.row(plan.rows.paid);
  Lane* innovation = step.row(plan.rows.innovation);
  for (int state = 0; cash_due && state < live_states; ++state) {
    const Lane* units = step.row(contract.units_row(state));
    const Lane* cash = step.entry(plan.rows.cash, state, state);
    for (int i = 0; i < step.size(); ++i) paid[i] = paid[i] + units[i] * cash[i];
  }
  LIFEHEDGE_PLAN_LOOP
  for (int m = 0; m < plan.liability.moves.size; ++m) {
    const Move move = plan.liability.moves[m];
    const Lane* units = step.row(contract.units_row(move.from));
    const Lane* moved = step.row(plan.rows.moved + m);
    const Lane* probability = step.probability(move.from, move.to);
    const Lane* cash_staying = step.entry(plan.rows.cash, move.from, move.from);
    const Lane* cash_moving = step.entry(plan.rows.cash, move.from, move.to);
    const Lane* reserve_staying = step.row(reserves + move.from);
    const Source<Lane> reserve_moving{
        Lane(0), move.to < live_states ? step.row(reserves + move.to) : nullptr};
    Lane* kept = plan.shape.risk_parts > 0 ? innovation_of(step, m) : nullptr;
    for (int i = 0; i < step.size(); ++i) {
      Lane sum_at_risk = share * (reserve_moving[i] - reserve_staying[i]);
      if (cash_due) {
        const Lane extra = cash_moving[i] - cash_staying[i];
        paid[i] = paid[i] + moved[i] * extra;
        sum_at_risk = sum_at_risk + extra;
      }
      const Lane amount = (moved[i] - units[i] * probability[i]) * sum_at_risk;
      innovation[i] = innovation[i] + amount;
      if (kept != nullptr) kept[i] = amount;
    }
  }
  if (plan.shape.risk_parts > 0) split_innovation(step);
}

}  // namespace lifehedge::kernels
