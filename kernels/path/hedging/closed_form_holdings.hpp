#pragma once

#include "kernels/path/core/program.hpp"
#include "kernels/path/hedging/affine.hpp"
#include "kernels/path/hedging/pool_date.hpp"
#include "kernels/path/market/assets.hpp"

// The holdings of the closed forms: each asset's delta, and the bonds whose moves come closest to
// the reserve's in the factors.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void find_cells(const Step<Tile>& step, const FormulaRows& rows) {
  using Lane = typename Tile::Lane;
  LIFEHEDGE_PLAN_LOOP
  for (int a = 0; a < rows.assets; ++a) {
    const auto& forms = step.plan.hedging.closed_forms;
    find_cell(step, step.state(step.plan.market.assets[forms.assets[a]].log_row, 0),
              step.number(forms.widths + step.index * rows.assets + a), step.row(rows.cell(a)),
              step.row(rows.fraction(a)));
    fill(step, step.row(rows.delta(a)), Lane(0));
  }
  clear_rows(step, rows.slope(0), rows.factors);
}

/// Adds one term's deltas and slopes, times `share`.
template <class Tile>
LIFEHEDGE_SHARED void add_term(const Step<Tile>& step, const FormulaRows& rows,
                               const ReserveFormula& formula, int term,
                               const typename Tile::Lane* share) {
  using Lane = typename Tile::Lane;
  const auto& forms = step.plan.hedging.closed_forms;
  const AffineTerm numbers = formula.term(term, rows.factors);
  Lane* exponential = step.row(rows.exponential());
  Lane* multiplier = step.row(rows.multiplier());
  Lane* level = step.row(rows.level());
  evaluate(step, forms.factors, numbers.exponent(), exponential);
  evaluate(step, forms.factors, numbers.multiplier(), multiplier);
  fill(step, level, step.number(numbers.end()));
  for (int i = 0; i < step.size(); ++i) exponential[i] = share[i] * exp(exponential[i]);
  LIFEHEDGE_PLAN_LOOP
  for (int a = 0; a < rows.assets; ++a) {
    const auto* table =
        step.plan.numbers.data + formula.tables + (term * rows.assets + a) * LocalSteps::numbers;
    const Lane* growth = step.state(step.plan.market.assets[forms.assets[a]].growth_row, 0);
    const Lane* offsets = step.row(rows.cell(a));
    const Lane* fractions = step.row(rows.fraction(a));
    Lane* delta = step.row(rows.delta(a));
    for (int i = 0; i < step.size(); ++i) {
      Cubic<Lane> lines = Tile::cubic(table, offsets[i]);
      level[i] = level[i] + (Lane(1) + growth[i]) * (lines.c0 + lines.c1 * fractions[i]);
      delta[i] = delta[i] + exponential[i] * multiplier[i] * (Lane(1) + growth[i]) *
                                (lines.c2 + lines.c3 * fractions[i]);
    }
  }
  LIFEHEDGE_PLAN_LOOP
  for (int f = 0; f < rows.factors; ++f) {
    const Lane of_exponent = step.number(numbers.exponent().slope(f));
    const Lane of_multiplier = step.number(numbers.multiplier().slope(f));
    Lane* slope = step.row(rows.slope(f));
    for (int i = 0; i < step.size(); ++i)
      slope[i] =
          slope[i] + level[i] * exponential[i] * (of_exponent * multiplier[i] + of_multiplier);
  }
}

/// The covariances of the bonds' returns with each other and with the reserve.
template <class Tile>
LIFEHEDGE_SHARED void write_bond_equations(const Step<Tile>& step, const FormulaRows& rows) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const auto& forms = plan.hedging.closed_forms;
  clear_rows(step, rows.equation(0, 0), rows.end() - rows.equation(0, 0));
  LIFEHEDGE_PLAN_LOOP
  for (int f = 0; f < rows.factors; ++f) {
    const int loadings = forms.loadings + step.index * rows.bonds * rows.factors + f;
    const Lane constant = step.number(forms.factors.variance_constant(f));
    const Lane multiple = step.number(forms.factors.variance_multiple(f));
    const Lane* x = step.row(plan.terms[forms.factors.rows.first + f]);
    LIFEHEDGE_PLAN_LOOP
    for (int n = 0; n < rows.bonds * (rows.bonds + 1); ++n) {
      const int bond = n / (rows.bonds + 1);
      const int other = n % (rows.bonds + 1);
      const Lane loading = step.number(loadings + bond * rows.factors);
      const Source<Lane> second =
          other < rows.bonds ? Source<Lane>{step.number(loadings + other * rows.factors), nullptr}
                             : Source<Lane>{Lane(0), step.row(rows.slope(f))};
      Lane* entry = step.row(rows.equation(bond, other));
      // A factor at zero has no variance, and the limit is taken.
      for (int i = 0; i < step.size(); ++i)
        entry[i] = entry[i] + (constant + multiple * max(x[i], Lane(1e-9))) * loading * second[i];
    }
  }
  LIFEHEDGE_PLAN_LOOP
  for (int bond = 0; bond < rows.bonds; ++bond)
    copy_rows(step, rows.equation(bond, bond), rows.variance(bond), 1);
}

/// Solves for the bonds' holdings by Gauss-Jordan elimination. A bond that is nearly spanned by the
/// earlier ones is not held.
template <class Tile>
LIFEHEDGE_SHARED void solve_bond_equations(const Step<Tile>& step, const FormulaRows& rows) {
  using Lane = typename Tile::Lane;
  LIFEHEDGE_PLAN_LOOP
  for (int pivot = 0; pivot < rows.bonds; ++pivot) {
    const Lane* left = step.row(rows.equation(pivot, pivot));
    const Lane* whole = step.row(rows.variance(pivot));
    LIFEHEDGE_PLAN_LOOP
    for (int column = pivot + 1; column <= rows.bonds; ++column) {
      Lane* own = step.row(rows.equation(pivot, column));
      for (int i = 0; i < step.size(); ++i)
        own[i] = select(left[i] > Lane(1e-4) * whole[i], own[i] / left[i], Lane(0));
      LIFEHEDGE_PLAN_LOOP
      for (int bond = 0; bond < rows.bonds; ++bond) {
        const Lane* multiple = step.row(rows.equation(bond, pivot));
        Lane* entry = step.row(rows.equation(bond, column));
        for (int i = 0; bond != pivot && i < step.size(); ++i)
          entry[i] = entry[i] - multiple[i] * own[i];
      }
    }
  }
}

/// Writes the money that the closed forms hold in each instrument, for the pool's `shares`.
template <class Tile>
LIFEHEDGE_SHARED void follow_closed_forms(const Step<Tile>& step, const PoolDate& date,
                                          int first_row) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const auto& forms = plan.hedging.closed_forms;
  const FormulaRows rows = forms.rows;
  find_cells(step, rows);
  LIFEHEDGE_PLAN_LOOP
  for (int state = 0; state < plan.shape.live_states; ++state) {
    const ReserveFormula& formula = forms.reserves[forms.first_reserves[date.pool] +
                                                   step.index * plan.shape.live_states + state];
    LIFEHEDGE_PLAN_LOOP
    for (int term = 0; term < formula.terms; ++term)
      add_term(step, rows, formula, term, step.row(date.shares + state));
  }
  clear_rows(step, first_row, plan.hedging.returns.size);
  LIFEHEDGE_PLAN_LOOP
  for (int n = 0; n < plan.hedging.returns.size * rows.assets; ++n) {
    const Lane share = step.number(forms.shares + n);
    const Lane* delta = step.row(rows.delta(n % rows.assets));
    Lane* money = step.row(first_row + n / rows.assets);
    for (int i = 0; i < step.size(); ++i) money[i] = money[i] + share * delta[i];
  }
  write_bond_equations(step, rows);
  solve_bond_equations(step, rows);
  LIFEHEDGE_PLAN_LOOP
  for (int bond = 0; bond < rows.bonds; ++bond)
    copy_rows(step, rows.right_side(bond), first_row + forms.bonds[bond], 1);
}

}  // namespace lifehedge::kernels
