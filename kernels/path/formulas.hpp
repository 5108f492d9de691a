#pragma once

#include "kernels/path/assets.hpp"
#include "kernels/path/risk_pass.hpp"

// The holdings of the closed forms: each asset's delta, and the bonds whose moves come closest to
// the reserve's in the factors.

namespace lifehedge::kernels {

struct FormulaRows {
  int assets, factors, bonds, first;

  template <class Real>
  LIFEHEDGE_INLINE explicit FormulaRows(const PlanView<Real>& plan)
      : assets(plan.formula.assets.count / 2),
        factors(plan.risk.factors.count),
        bonds(plan.formula_bonds.size),
        first(plan.formula.row) {}

  LIFEHEDGE_INLINE int delta(int asset) const { return first + 3 * asset; }
  LIFEHEDGE_INLINE int slope(int factor) const { return delta(assets) + factor; }
  LIFEHEDGE_INLINE int scratch() const { return slope(factors); }
  LIFEHEDGE_INLINE int equation(int bond, int column) const {
    return scratch() + 3 + bond * (bonds + 2) + column;
  }
};

template <class Tile>
LIFEHEDGE_SHARED void find_cells(const Step<Tile>& step, const FormulaRows& rows) {
  using Lane = typename Tile::Lane;
  for (int a = 0; a < rows.assets; ++a) {
    find_cell(step, step.row(step.plan.terms[step.plan.formula.assets.first + 2 * a]),
              step.number(step.plan.formula.widths + step.index * rows.assets + a),
              step.row(rows.delta(a) + 1), step.row(rows.delta(a) + 2));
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
  const int half = 1 + rows.factors;
  const int numbers = formula.numbers + term * (2 * half + 1);
  Lane* exponential = step.row(rows.scratch());
  Lane* multiplier = step.row(rows.scratch() + 1);
  Lane* level = step.row(rows.scratch() + 2);
  affine_of_factors(step, numbers, exponential);
  affine_of_factors(step, numbers + half, multiplier);
  fill(step, level, step.number(numbers + 2 * half));
  for (int i = 0; i < step.size(); ++i) exponential[i] = share[i] * exp(exponential[i]);
  for (int a = 0; a < rows.assets; ++a) {
    const auto* table =
        step.plan.numbers.data + formula.tables + (term * rows.assets + a) * LocalSteps::numbers;
    const Lane* growth = step.row(step.plan.terms[step.plan.formula.assets.first + 2 * a + 1]);
    const Lane* offsets = step.row(rows.delta(a) + 1);
    const Lane* fractions = step.row(rows.delta(a) + 2);
    Lane* delta = step.row(rows.delta(a));
    for (int i = 0; i < step.size(); ++i) {
      Cubic<Lane> lines = Tile::cubic(table, offsets[i]);
      level[i] = level[i] + (Lane(1) + growth[i]) * (lines.c0 + lines.c1 * fractions[i]);
      delta[i] = delta[i] + exponential[i] * multiplier[i] * (Lane(1) + growth[i]) *
                                (lines.c2 + lines.c3 * fractions[i]);
    }
  }
  for (int f = 0; f < rows.factors; ++f) {
    const Lane of_exponent = step.number(numbers + 1 + f);
    const Lane of_multiplier = step.number(numbers + half + 1 + f);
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
  clear_rows(step, rows.equation(0, 0), rows.bonds * (rows.bonds + 2));
  for (int f = 0; f < rows.factors; ++f) {
    const int loadings = plan.formula.loadings + step.index * rows.bonds * rows.factors + f;
    const Lane constant = step.number(plan.risk.variances + 2 * f);
    const Lane multiple = step.number(plan.risk.variances + 2 * f + 1);
    const Lane* x = step.row(plan.terms[plan.risk.factors.first + f]);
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
  for (int bond = 0; bond < rows.bonds; ++bond)
    copy_rows(step, rows.equation(bond, bond), rows.equation(bond, rows.bonds + 1), 1);
}

/// By Gauss and Jordan's elimination. A bond that adds next to nothing to the earlier ones is not
/// held.
template <class Tile>
LIFEHEDGE_SHARED void solve_bond_equations(const Step<Tile>& step, const FormulaRows& rows) {
  using Lane = typename Tile::Lane;
  for (int pivot = 0; pivot < rows.bonds; ++pivot) {
    const Lane* left = step.row(rows.equation(pivot, pivot));
    const Lane* whole = step.row(rows.equation(pivot, rows.bonds + 1));
    for (int column = pivot + 1; column <= rows.bonds; ++column) {
      Lane* own = step.row(rows.equation(pivot, column));
      for (int i = 0; i < step.size(); ++i)
        own[i] = select(left[i] > Lane(1e-4) * whole[i], own[i] / left[i], Lane(0));
      for (int bond = 0; bond < rows.bonds; ++bond) {
        const Lane* multiple = step.row(rows.equation(bond, pivot));
        Lane* entry = step.row(rows.equation(bond, column));
        for (int i = 0; bond != pivot && i < step.size(); ++i)
          entry[i] = entry[i] - multiple[i] * own[i];
      }
    }
  }
}

/// Writes the money to hold in each instrument, for the shares of a pool in the desk's rows.
template <class Tile>
LIFEHEDGE_SHARED void follow_formulas(const Step<Tile>& step, const Pool& pool, int first_row) {
  using Lane = typename Tile::Lane;
  const auto& plan = step.plan;
  const FormulaRows rows(plan);
  find_cells(step, rows);
  for (int state = 0; state < plan.shape.live_states; ++state) {
    const ReserveFormula& formula =
        plan.formulas[pool.formulas + step.index * plan.shape.live_states + state];
    for (int term = 0; term < formula.terms; ++term)
      add_term(step, rows, formula, term, step.row(plan.rows.desk + state));
  }
  clear_rows(step, first_row, plan.returns.size);
  for (int n = 0; n < plan.returns.size * rows.assets; ++n) {
    const Lane share = step.number(plan.formula.shares + n);
    const Lane* delta = step.row(rows.delta(n % rows.assets));
    Lane* money = step.row(first_row + n / rows.assets);
    for (int i = 0; i < step.size(); ++i) money[i] = money[i] + share * delta[i];
  }
  write_bond_equations(step, rows);
  solve_bond_equations(step, rows);
  for (int bond = 0; bond < rows.bonds; ++bond)
    copy_rows(step, rows.equation(bond, rows.bonds), first_row + plan.formula_bonds[bond], 1);
}

}  // namespace lifehedge::kernels
