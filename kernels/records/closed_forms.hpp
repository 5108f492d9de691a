#pragma once

#include "kernels/records/core.hpp"

// Records for the parts of the closed forms that need paths: a strategy that follows them, and
// their risk integrals. The closed forms themselves are worked out on the host.

namespace lifehedge::kernels {

/// The random factors of an affine model.
struct AffineFactors {
  Range rows;  ///< In `terms`.
  int variances = 0;

  /// A factor's variance for each unit of time is this constant plus a multiple of itself.
  LIFEHEDGE_INLINE int variance_constant(int factor) const { return variances + 2 * factor; }
  LIFEHEDGE_INLINE int variance_multiple(int factor) const { return variance_constant(factor) + 1; }
};

/// A constant, and then a slope in each of the `AffineFactors`.
struct AffineFunction {
  int first = 0;

  LIFEHEDGE_INLINE int constant() const { return first; }
  LIFEHEDGE_INLINE int slope(int factor) const { return first + 1 + factor; }
};

/// `exp(exponent) * multiplier`, where both are affine in the factors.
struct AffineTerm {
  int first = 0;
  int factors = 0;

  LIFEHEDGE_INLINE AffineFunction exponent() const { return {first}; }
  LIFEHEDGE_INLINE AffineFunction multiplier() const { return {first + 1 + factors}; }
  LIFEHEDGE_INLINE int end() const { return first + 2 * (1 + factors); }
};

/// The closed form of a reserve at one date. It is a sum of `AffineTerm`s, each times a constant
/// plus a function of each asset. Those functions and their deltas, over `1 + growth`, are
/// tabulated in the cells of `LocalSteps`.
struct ReserveFormula {
  int terms = 0;
  int numbers = 0;
  int tables = 0;  ///< For each term and asset.

  /// Returns the nth term. Its constant is stored straight after it.
  LIFEHEDGE_INLINE AffineTerm term(int n, int factors) const {
    return {numbers + n * (AffineTerm{0, factors}.end() + 1), factors};
  }
};

/// The rows in which the closed forms' holdings are worked out.
struct FormulaRows {
  int first = 0;
  int assets = 0;
  int factors = 0;
  int bonds = 0;

  LIFEHEDGE_INLINE int delta(int asset) const { return first + 3 * asset; }
  // Where the path lies in the asset's tables.
  LIFEHEDGE_INLINE int cell(int asset) const { return delta(asset) + 1; }
  LIFEHEDGE_INLINE int fraction(int asset) const { return delta(asset) + 2; }
  LIFEHEDGE_INLINE int slope(int factor) const { return delta(assets) + factor; }
  // The three factors of the term that is being added.
  LIFEHEDGE_INLINE int exponential() const { return slope(factors); }
  LIFEHEDGE_INLINE int multiplier() const { return exponential() + 1; }
  LIFEHEDGE_INLINE int level() const { return exponential() + 2; }
  // The normal equations of the bonds' holdings.
  LIFEHEDGE_INLINE int equation(int bond, int column) const {
    return level() + 1 + bond * (bonds + 2) + column;
  }
  LIFEHEDGE_INLINE int right_side(int bond) const { return equation(bond, bonds); }
  LIFEHEDGE_INLINE int variance(int bond) const { return equation(bond, bonds + 1); }
  LIFEHEDGE_INLINE int end() const { return equation(bonds, 0); }
};

/// The tables of a user strategy that follows the closed forms.
template <template <class> class Array>
struct ClosedFormStrategy {
  AffineFactors factors;
  FormulaRows rows;
  int widths = 0;     ///< For each step and asset: the width of its tables.
  int shares = 0;     ///< For each instrument and asset: the share of the delta that it holds.
  int loadings = 0;   ///< For each step and bond: the slopes of its log price in the factors.
  Array<int> assets;  ///< Their positions among the market's assets.
  Array<int> bonds;   ///< Their positions among the instruments.
  Array<int> first_reserves;       ///< For each pool, the first of its `reserves`.
  Array<ReserveFormula> reserves;  ///< By pool, step and live state.

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.factors...);
    visit(parts.rows...);
    visit(parts.widths...);
    visit(parts.shares...);
    visit(parts.loadings...);
    visit(parts.assets...);
    visit(parts.bonds...);
    visit(parts.first_reserves...);
    visit(parts.reserves...);
  }
};

/// A cohort's affine terms at one date.
struct RiskTerms {
  int cohort = 0;
  int terms = 0;
  int numbers = 0;
  int row = 0;

  LIFEHEDGE_INLINE AffineTerm term(int n, int factors) const {
    return {numbers + n * AffineTerm{0, factors}.end(), factors};
  }
  LIFEHEDGE_INLINE int survival_row() const { return row; }
  /// The survival times a term's exponential.
  LIFEHEDGE_INLINE int exponential_row(int n) const { return row + 1 + 2 * n; }
  /// The survival times the whole term.
  LIFEHEDGE_INLINE int term_row(int n) const { return exponential_row(n) + 1; }
};

/// Squares of linear combinations of rows. They are added, with a weight, to one of the
/// `RiskTotals`.
struct Squares {
  Range rows;
  int combinations = 0;
  int numbers = 0;
  int survival_row = 0;
  int total = 0;
  /// The combinations are a reserve's slopes in each factor in turn. What is added is then the
  /// variance that the factors give the reserve, less what the bonds take away.
  bool by_factor = false;

  // The weight is `over_survival / survival + constant`.
  LIFEHEDGE_INLINE AffineFunction over_survival() const { return {numbers}; }
  LIFEHEDGE_INLINE int constant(int factors) const { return over_survival().slope(factors); }
  LIFEHEDGE_INLINE int combination(int n, int factors) const {
    return constant(factors) + 1 + n * rows.count;
  }
};

/// A quadrature point of the closed forms' integrals over time.
struct RiskDate {
  int date = 0;
  int loadings = 0;  ///< For each bond: the slopes of its log price in the factors.
  Range terms;
  Range squares;
};

/// The rows of the pass that integrates the closed forms' risks.
struct RiskRows {
  int hazards = 0;     ///< For each cohort: its integrated intensity since today.
  int deviations = 0;  ///< For each factor: its volatility.
  int directions = 0;  ///< For each bond, and then for a reserve: its exposure to each factor.
  // A direction's squared length, and what is left of that once earlier directions are taken out.
  int whole = 0;
  int left = 0;
  int weight = 0;
  int totals = 0;  ///< Laid out as `RiskTotals`.
};

/// What the risk pass averages over the factors' paths, for the closed forms' variances.
template <template <class> class Array>
struct RiskIntegrand {
  AffineFactors factors;
  RiskRows rows;
  int bonds = 0;
  int transitions = 0;
  int negligible = 0;  ///< The share of its squared length below which a bond adds no direction.
  Array<RiskTerms> terms;
  Array<Squares> squares;
  Array<RiskDate> dates;

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.factors...);
    visit(parts.rows...);
    visit(parts.bonds...);
    visit(parts.transitions...);
    visit(parts.negligible...);
    visit(parts.terms...);
    visit(parts.squares...);
    visit(parts.dates...);
  }
};

}  // namespace lifehedge::kernels
