#pragma once

#include "kernels/path/policies/groups.hpp"

// The hedge of a pool of policies. Its reserve and its holdings are linear in features that are
// sums over the policies, so the work here does not grow with their number.

namespace lifehedge::kernels {

/// A pool at one step, once its policies have run.
template <class Tile>
struct PoolStep {
  using Lane = typename Tile::Lane;

  const Step<Tile>& step;
  const PolicyPool& pool;
  const Pool& regression;

  LIFEHEDGE_INLINE int sum_row(int sum, int side = 0) const {
    return step.plan.policies.rows.sums + step.plan.policies.sums.of_step(step.index + side) + sum;
  }
  LIFEHEDGE_INLINE Lane* sum(int sum) const { return step.row(sum_row(sum)); }
  LIFEHEDGE_INLINE const Lane* feature(int m, int side = 0) const {
    return step.row(sum_row(step.plan.policies.sums.first_feature() + m, side));
  }
  LIFEHEDGE_INLINE const Lane* column(int index) const {
    const auto& part = step.plan.policies;
    return step.row(part.rows.market + step.index * part.columns.size + index);
  }
  LIFEHEDGE_INLINE const Lane* return_of(int instrument) const {
    return column(step.plan.policies.returns[instrument]);
  }
  /// The instrument of the regressors from `first` on, or -1 for those of the reserve.
  LIFEHEDGE_INLINE int instrument_at(int first) const {
    return step.plan.basis.regressors[regression.regressors.first + first].instrument;
  }
  /// The column that multiplies their features, or -1.
  LIFEHEDGE_INLINE int multiple_at(int first) const {
    return step.plan.basis.regressors[regression.regressors.first + first].right.row;
  }
  LIFEHEDGE_INLINE Lane least_size() const { return step.number(pool.least_size); }
};

template <class Tile>
LIFEHEDGE_INLINE void multiply_rows(const Step<Tile>& step, const typename Tile::Lane* a,
                                    const typename Tile::Lane* b, int row) {
  typename Tile::Lane* out = step.row(row);
  for (int i = 0; i < step.size(); ++i) out[i] = a[i] * b[i];
}

/// Adds the step to its regression: of its payments and the next reserve, on the reserve and the
/// gains.
template <class Tile>
LIFEHEDGE_SHARED void fit_pool_step(const PoolStep<Tile>& at) {
  using Lane = typename Tile::Lane;
  const Step<Tile>& step = at.step;
  const DesignRows design{step.plan.rows.design, at.regression.layout()};
  const int features = at.regression.reserve_terms;
  // Weight by the inverse size, or the few richest paths decide the whole fit.
  Lane* weight = step.row(design.weight());
  const Lane* present = step.row(step.plan.rows.present);
  const Lane* size = at.sum(PolicySums::size);
  for (int i = 0; i < step.size(); ++i) weight[i] = present[i] / (size[i] + at.least_size());
  for (int m = 0; m < features; ++m) {
    multiply_rows(step, weight, at.feature(m), design.regressor(m));
    multiply_rows(step, weight, at.feature(m, 1), design.first_target() + m);
  }
  for (int m = features; m < design.layout.regressors; ++m) {
    const int row = design.regressor(m);
    multiply_rows(step, step.row(design.regressor(m % features)), at.return_of(at.instrument_at(m)),
                  row);
    if (at.multiple_at(m) >= 0)
      multiply_rows(step, step.row(row), at.column(at.multiple_at(m)), row);
  }
  multiply_rows(step, weight, at.sum(PolicySums::expected), design.payments());
  step.tile.add_products(step.plan.shape.tallies + at.regression.first_sum(step.index, 0),
                         design.first, design.layout, design.layout.columns);
}

/// Writes the reserve or the money in an instrument, for the expected lives, by the regressors from
/// `first` on.
template <class Tile>
LIFEHEDGE_SHARED void find_pool_money(const PoolStep<Tile>& at, const typename Tile::Real* strategy,
                                      int first, int row) {
  using Lane = typename Tile::Lane;
  const auto* coefficients = strategy + at.regression.first_coefficient(at.step.index, 0) + first;
  Lane* money = at.step.row(row);
  fill(at.step, money, Lane(0));
  for (int m = 0; m < at.regression.reserve_terms; ++m) {
    const Lane coefficient(coefficients[m]);
    const Lane* feature = at.feature(m);
    for (int i = 0; i < at.step.size(); ++i) money[i] = money[i] + coefficient * feature[i];
  }
  if (at.multiple_at(first) >= 0)
    multiply_rows(at.step, money, at.column(at.multiple_at(first)), row);
}

/// Writes the gains of one of the plan's hedges over the step, for the expected lives.
template <class Tile>
LIFEHEDGE_SHARED void find_pool_gains(const PoolStep<Tile>& at, const typename Tile::Real* strategy,
                                      int money_row, int gains_row) {
  const Step<Tile>& step = at.step;
  const int features = at.regression.reserve_terms;
  auto* gains = step.row(gains_row);
  clear_rows(step, gains_row, 1);
  for (int first = features; first < at.regression.regressors.count; first += features) {
    find_pool_money(at, strategy, first, money_row);
    const auto* returns = at.return_of(at.instrument_at(first));
    for (int i = 0; i < step.size(); ++i) gains[i] = gains[i] + step.row(money_row)[i] * returns[i];
  }
}

template <class Tile>
LIFEHEDGE_SHARED void trace_pool_step(const PoolStep<Tile>& at, const typename Tile::Real* strategy,
                                      int share_row, int money_row) {
  const Step<Tile>& step = at.step;
  const auto& plan = step.plan;
  const Span<int> trace_of_date = plan.hedging.trace_of_date;
  if (trace_of_date[step.index] == trace_of_date[step.index + 1]) return;
  const int today = Outputs{plan.shape}.trace(trace_of_date[step.index]);
  for (int first = 0; first < at.regression.regressors.count;
       first += at.regression.reserve_terms) {
    find_pool_money(at, strategy, first, money_row);
    multiply_rows(step, step.row(share_row), step.row(money_row), money_row);
    step.tile.emit(today + TraceLayout::money(at.instrument_at(first)), money_row);
  }
  for (int state = 0; state < plan.shape.trace.counted_states; ++state)
    step.tile.emit(today + plan.shape.trace.lives(state),
                   at.sum_row(PolicySums::first_sampled_lives + state));
}

/// Trades over the step. The holdings follow the share of the pool that the sampled lives make up.
/// The gains for the expected lives are taken from the row `control`. The cost with sampled lives
/// less that with expected lives is added to the row after it.
template <class Tile>
LIFEHEDGE_SHARED void replay_pool_step(const PoolStep<Tile>& at,
                                       const typename Tile::Real* strategy, int control) {
  using Lane = typename Tile::Lane;
  const Step<Tile>& step = at.step;
  const auto& plan = step.plan;
  const Outputs outputs{plan.shape};
  const int share = control + 2;
  const int money = control + 3;
  const int gains = control + 4;
  Lane* unsystematic = step.row(control + 1);
  const Lane* size = at.sum(PolicySums::size);
  const Lane* sampled = at.sum(PolicySums::sampled_size);
  for (int i = 0; i < step.size(); ++i)
    step.row(share)[i] = step.real_world ? sampled[i] / max(size[i], Lane(1e-30)) : Lane(1);
  const bool traces = plan.shape.trace.dates > 0;
  const int next = traces ? outputs.trace(plan.hedging.trace_of_date[step.index + 1]) : 0;
  if (traces) trace_pool_step(at, strategy, share, money);
  step.tile.emit(traces ? next + TraceLayout::paid : Outputs::paid,
                 at.sum_row(step.real_world ? PolicySums::paid : PolicySums::expected));
  const Pool& last = plan.basis.pools[plan.basis.pools.size - 1];
  for (int hedger = 0; hedger <= (traces ? 0 : plan.shape.comparisons); ++hedger) {
    find_pool_gains(at, strategy + hedger * last.first_coefficient(last.steps, 0), money, gains);
    for (int i = 0; hedger == 0 && i < step.size(); ++i) {
      step.row(control)[i] = step.row(control)[i] - step.row(gains)[i];
      if (step.real_world)
        unsystematic[i] = unsystematic[i] +
                          (at.sum(PolicySums::paid)[i] - at.sum(PolicySums::expected)[i]) -
                          (step.row(share)[i] - Lane(1)) * step.row(gains)[i];
    }
    multiply_rows(step, step.row(share), step.row(gains), gains);
    step.tile.emit(traces ? next + TraceLayout::gains : outputs.ledger(hedger), gains);
  }
}

}  // namespace lifehedge::kernels
