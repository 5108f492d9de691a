#pragma once

#include "kernels/path/core/program.hpp"
#include "kernels/path/hedging/ledger.hpp"

// Hedging with a pure endowment on the book's own lives. Its return is that of a bond on their
// survival, times their sampling noise: actual over expected survivors. The fit uses the bond. Here
// the holding is moved towards the one that cancels the sampling noise, and the other instruments
// offset what they can of the change, as in Theorem 9 of Choulli, Daveloose and Vanmaele. Such a
// book has one live state.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE void open_own_lives(const Step<Tile>& step) {
  for (const OwnEndowment& own : step.plan.hedging.own_lives.endowments)
    clear_rows(step, own.row, OwnEndowment::rows);
  for (const OwnHolding& holding : step.plan.hedging.own_lives.holdings)
    clear_rows(step, holding.fitted_row, 1);
}

/// Adds the money that each hedger's fit holds, for this pool, in the bonds that stand for the
/// endowments.
template <class Tile>
LIFEHEDGE_SHARED void add_fitted_money(const Step<Tile>& step, const PoolDate& date,
                                       const typename Tile::Real* strategy) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  for (const OwnHolding& holding : plan.hedging.own_lives.holdings) {
    const OwnEndowment& own = plan.hedging.own_lives.endowments[holding.endowment];
    if (own.return_row < 0) continue;
    const Pool& pool = plan.basis.pools[date.pool];
    const Regressor* regressors = regressors_for(plan, pool, Hedger::sees_all);
    const auto* coefficients = strategy + plan.hedging.hedgers[holding.hedger].coefficients +
                               pool.first_coefficient(step.index, 0);
    const Features<Tile> features{step, date.start.first, 0};
    const Lane* share = step.row(date.shares);
    Lane* money = step.row(holding.fitted_row);
    for (int m = pool.reserve_terms; m < pool.regressors.count; ++m) {
      if (regressors[m].return_row != own.return_row) continue;
      const Product<Lane> term{Lane(coefficients[m]), features[regressors[m].left],
                               features[regressors[m].right]};
      for (int i = 0; i < step.size(); ++i) money[i] = money[i] + share[i] * term[i];
    }
  }
}

/// Writes an endowment's cover: the reserve of its lives, less the cost of their deaths. The
/// liability has written that cost to the cover's row. The lives are `scale` times the row `units`
/// of the pool.
template <class Tile>
LIFEHEDGE_SHARED void find_cover(const Step<Tile>& step, const PoolDate& date,
                                 const typename Tile::Real* strategy, const OwnEndowment& own,
                                 int units, const typename Tile::Lane& scale) {
  find_reserves(step, date, strategy, 0);
  const auto* reserve = step.row(step.plan.rows.reserves);
  auto* cover = step.row(own.cover_row());
  for (int i = 0; i < step.size(); ++i)
    cover[i] = step.row(units)[i] * (scale * reserve[i]) - cover[i];
}

/// Books what each hedger gains beyond the fitted holding of the bond. For the hedge itself this
/// counts as unsystematic, since a book with no sampling noise would keep the fitted holding.
template <class Tile>
LIFEHEDGE_SHARED void settle_own_lives(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  for (const OwnEndowment& own : plan.hedging.own_lives.endowments) {
    const Lane* before = step.row(own.lives_row());
    const Lane* after = step.row(own.survivors_row());
    const Source<Lane> bond{Lane(0), own.return_row < 0 ? nullptr : step.row(own.return_row)};
    Lane* sampling_noise = step.row(own.staying_row());
    for (int i = 0; i < step.size(); ++i) {
      const Lane expected = before[i] * sampling_noise[i];
      sampling_noise[i] =
          select(expected > Lane(0),
                 (Lane(1) + bond[i]) * (after[i] - expected) / max(expected, Lane(1e-30)), Lane(0));
    }
  }
  for (const OwnHolding& holding : plan.hedging.own_lives.holdings) {
    Lane* money = step.row(plan.rows.temporary);
    Lane* excess = step.row(plan.rows.second_temporary());
    evaluate(step, holding.money, money);
    evaluate(step, holding.excess, excess);
    const Lane* lives = step.row(plan.hedging.own_lives.endowments[holding.endowment].lives_row());
    const Lane* sampling_noise =
        step.row(plan.hedging.own_lives.endowments[holding.endowment].staying_row());
    const Lane* fitted = step.row(holding.fitted_row);
    Lane* gains = step.row(plan.hedging.hedgers[holding.hedger].ledger.gains());
    Lane* innovation = step.row(plan.rows.innovation);
    for (int i = 0; i < step.size(); ++i) {
      const Lane held = select(lives[i] > Lane(0), money[i], Lane(0));
      const Lane gain = (held - fitted[i]) * excess[i] + held * sampling_noise[i];
      gains[i] = gains[i] + gain;
      if (holding.hedger == 0) innovation[i] = innovation[i] - gain;
    }
  }
}

}  // namespace lifehedge::kernels
