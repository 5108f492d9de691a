#pragma once

#include "kernels/path/hedging/affine.hpp"
#include "kernels/path/market/risk_factors.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::kernels {

// The closed forms' risks are integrals over time of mean squares. The host takes the assets and
// the lives out exactly, and this pass averages what is left over paths of the factors.

template <class Tile>
LIFEHEDGE_SHARED void write_terms(const Step<Tile>& step, const RiskTerms& cohort) {
  using Lane = typename Tile::Lane;
  const auto& risk = step.plan.hedging.risk;
  const Lane* hazard = step.row(risk.rows.hazards + cohort.cohort);
  Lane* survival = step.row(cohort.survival_row());
  for (int i = 0; i < step.size(); ++i) survival[i] = exp(Lane(0) - hazard[i]);
  for (int term = 0; term < cohort.terms; ++term) {
    Lane* exponential = step.row(cohort.exponential_row(term));
    Lane* whole = step.row(cohort.term_row(term));
    const AffineTerm numbers = cohort.term(term, risk.factors.rows.count);
    evaluate(step, risk.factors, numbers.exponent(), exponential);
    evaluate(step, risk.factors, numbers.multiplier(), whole);
    for (int i = 0; i < step.size(); ++i) {
      exponential[i] = exp(exponential[i] - hazard[i]);
      whole[i] = whole[i] * exponential[i];
    }
  }
}

/// Writes the dot product of two vectors that have a row for each factor.
template <class Tile>
LIFEHEDGE_SHARED void dot_rows(const Step<Tile>& step, int a, int b, typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  fill(step, out, Lane(0));
  for (int f = 0; f < step.plan.hedging.risk.factors.rows.count; ++f) {
    const Lane* left = step.row(a + f);
    const Lane* right = step.row(b + f);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + left[i] * right[i];
  }
}

/// Makes direction `n` orthogonal to the earlier ones, by Gram-Schmidt. Its squared lengths before
/// and after are left in the rows `whole` and `left`.
template <class Tile>
LIFEHEDGE_SHARED void project_out(const Step<Tile>& step, int n) {
  using Lane = typename Tile::Lane;
  const auto& risk = step.plan.hedging.risk;
  const int own = risk.rows.directions + n * risk.factors.rows.count;
  Lane* part = step.row(risk.rows.left);
  dot_rows(step, own, own, step.row(risk.rows.whole));
  for (int earlier = risk.rows.directions; earlier < own; earlier += risk.factors.rows.count) {
    dot_rows(step, own, earlier, part);
    for (int f = 0; f < risk.factors.rows.count; ++f) {
      const Lane* unit = step.row(earlier + f);
      Lane* rest = step.row(own + f);
      for (int i = 0; i < step.size(); ++i) rest[i] = rest[i] - part[i] * unit[i];
    }
  }
  dot_rows(step, own, own, part);
}

/// Writes the factors' deviations, and orthonormal directions that span the bonds' moves.
template <class Tile>
LIFEHEDGE_SHARED void span_bonds(const Step<Tile>& step, const RiskDate& date) {
  using Lane = typename Tile::Lane;
  const auto& risk = step.plan.hedging.risk;
  const int factors = risk.factors.rows.count;
  for (int f = 0; f < factors; ++f) {
    const Lane constant = step.number(risk.factors.variance_constant(f));
    const Lane multiple = step.number(risk.factors.variance_multiple(f));
    const Lane* x = step.row(step.plan.terms[risk.factors.rows.first + f]);
    Lane* deviation = step.row(risk.rows.deviations + f);
    for (int i = 0; i < step.size(); ++i) deviation[i] = sqrt(constant + multiple * x[i]);
    for (int bond = 0; bond < risk.bonds; ++bond) {
      const Lane loading = step.number(date.loadings + bond * factors + f);
      Lane* direction = step.row(risk.rows.directions + bond * factors + f);
      for (int i = 0; i < step.size(); ++i) direction[i] = loading * deviation[i];
    }
  }
  const Lane negligible = step.number(risk.negligible);
  const Lane* before = step.row(risk.rows.whole);
  Lane* scale = step.row(risk.rows.left);
  for (int bond = 0; bond < risk.bonds; ++bond) {
    project_out(step, bond);
    for (int i = 0; i < step.size(); ++i)
      scale[i] = select(scale[i] > negligible * before[i], Lane(1) / sqrt(scale[i]), Lane(0));
    for (int f = 0; f < factors; ++f) {
      Lane* direction = step.row(risk.rows.directions + bond * factors + f);
      for (int i = 0; i < step.size(); ++i) direction[i] = direction[i] * scale[i];
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void combine_rows(const Step<Tile>& step, Range rows, int coefficients,
                                   typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  fill(step, out, Lane(0));
  for (int r = 0; r < rows.count; ++r) {
    if (step.plan.numbers[coefficients + r] == 0) continue;
    const Lane coefficient = step.number(coefficients + r);
    const Lane* row = step.row(rows.first + r);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + coefficient * row[i];
  }
}

template <class Tile>
LIFEHEDGE_SHARED void add_squares(const Step<Tile>& step, const Squares& squares) {
  using Lane = typename Tile::Lane;
  const auto& risk = step.plan.hedging.risk;
  const int factors = risk.factors.rows.count;
  const Lane* survival = step.row(squares.survival_row);
  const Lane constant = step.number(squares.constant(factors));
  Lane* weight = step.row(risk.rows.weight);
  evaluate(step, risk.factors, squares.over_survival(), weight);
  for (int i = 0; i < step.size(); ++i)
    weight[i] = weight[i] / (survival[i] + Lane(1e-150)) + constant;

  Lane* total = step.row(risk.rows.totals + squares.total);
  Lane* hedged_away = step.row(risk.rows.totals + RiskTotals::hedged_away);
  const Lane* whole = step.row(risk.rows.whole);
  const Lane* left = step.row(risk.rows.left);
  for (int n = 0; n < squares.combinations; ++n) {
    const int f = squares.by_factor ? n % factors : 0;
    Lane* sum = step.row(risk.rows.directions + risk.bonds * factors + f);
    combine_rows(step, squares.rows, squares.combination(n, factors), sum);
    if (!squares.by_factor) {
      for (int i = 0; i < step.size(); ++i) total[i] = total[i] + weight[i] * sum[i] * sum[i];
      continue;
    }
    const Lane* deviation = step.row(risk.rows.deviations + f);
    for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] * deviation[i];
    if (f + 1 < factors) continue;
    project_out(step, risk.bonds);
    for (int i = 0; i < step.size(); ++i) {
      total[i] = total[i] + weight[i] * left[i];
      hedged_away[i] = hedged_away[i] + weight[i] * (whole[i] - left[i]);
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void add_total(const Step<Tile>& step, int sum, int part) {
  auto* to = step.row(step.plan.hedging.risk.rows.totals + sum);
  const auto* from = step.row(step.plan.hedging.risk.rows.totals + part);
  for (int i = 0; i < step.size(); ++i) to[i] = to[i] + from[i];
}

template <class Tile>
LIFEHEDGE_SHARED void close_risks(const Step<Tile>& step) {
  const auto& risk = step.plan.hedging.risk;
  add_total(step, RiskTotals::systematic, RiskTotals::undiversifiable);
  add_total(step, RiskTotals::systematic, RiskTotals::diversifiable);
  for (int t = 0; t < risk.transitions; ++t)
    add_total(step, RiskTotals::unsystematic, RiskTotals::transition(t));
  add_total(step, RiskTotals::residual, RiskTotals::systematic);
  add_total(step, RiskTotals::residual, RiskTotals::unsystematic);
  add_total(step, RiskTotals::unhedged, RiskTotals::residual);
  add_total(step, RiskTotals::unhedged, RiskTotals::hedged_away);
  for (int total = 0; total < RiskTotals::transition(risk.transitions); ++total)
    step.tile.add_moments(step.plan.shape.fault_counters + 2 * total,
                          {risk.rows.totals + total, 1});
}

template <class Tile>
LIFEHEDGE_SHARED void integrate_risks(Tile& tile, const PlanView<typename Tile::Real>& plan) {
  using Lane = typename Tile::Lane;
  Step<Tile> step{tile, plan, 0};
  start_risk_factors(step);
  clear_rows(step, plan.hedging.risk.rows.hazards, plan.liability.cohorts.size);
  clear_rows(step, plan.hedging.risk.rows.totals,
             RiskTotals::transition(plan.hedging.risk.transitions));
  Lane* increase = step.row(plan.hedging.risk.rows.whole);
  for (const RiskDate& date : plan.hedging.risk.dates) {
    for (; step.index != date.date; ++step.index) {
      Uniforms uniforms;
      advance_risk_factors(step, uniforms);
      for (int c = 0; c < plan.liability.cohorts.size; ++c) {
        if (plan.liability.cohorts[c].random_steps <= step.index) continue;
        Lane* hazard = step.row(plan.hedging.risk.rows.hazards + c);
        evaluate(step, plan.liability.hazards[plan.liability.cohorts[c].hazards].form, increase);
        for (int i = 0; i < step.size(); ++i) hazard[i] = hazard[i] + increase[i];
      }
    }
    span_bonds(step, date);
    for (const RiskTerms& cohort : plan.hedging.risk.terms[date.terms]) write_terms(step, cohort);
    for (const Squares& squares : plan.hedging.risk.squares[date.squares])
      add_squares(step, squares);
  }
  close_risks(step);
}

}  // namespace lifehedge::kernels
