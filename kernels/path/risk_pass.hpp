#pragma once

#include "kernels/path/background.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::kernels {

// The closed forms' risks are integrals over time of mean squares. The host takes the assets and
// the lives out exactly, and this pass averages what is left over paths of the factors.

/// Writes the affine function of the factors whose numbers begin at `first`.
template <class Tile>
LIFEHEDGE_SHARED void affine_of_factors(const Step<Tile>& step, int first,
                                        typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  fill(step, out, step.number(first));
  for (const RowRef& factor : step.plan.terms[step.plan.risk.factors]) {
    const Lane slope = step.number(++first);
    const Lane* x = step.row(factor);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + slope * x[i];
  }
}

template <class Tile>
LIFEHEDGE_SHARED void write_terms(const Step<Tile>& step, const RiskTerms& cohort) {
  using Lane = typename Tile::Lane;
  const int half = 1 + step.plan.risk.factors.count;
  const Lane* hazard = step.row(step.plan.risk.hazards + cohort.cohort);
  Lane* survival = step.row(cohort.row);
  for (int i = 0; i < step.size(); ++i) survival[i] = exp(Lane(0) - hazard[i]);
  for (int term = 0; term < cohort.terms; ++term) {
    Lane* exponential = step.row(cohort.row + 1 + 2 * term);
    Lane* whole = step.row(cohort.row + 2 + 2 * term);
    affine_of_factors(step, cohort.numbers + 2 * half * term, exponential);
    affine_of_factors(step, cohort.numbers + 2 * half * term + half, whole);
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
  for (int f = 0; f < step.plan.risk.factors.count; ++f) {
    const Lane* left = step.row(a + f);
    const Lane* right = step.row(b + f);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + left[i] * right[i];
  }
}

/// Takes from direction `n` its parts along the earlier ones. Leaves its squared length before and
/// after in the first two scratch rows.
template <class Tile>
LIFEHEDGE_SHARED void project_out(const Step<Tile>& step, int n) {
  using Lane = typename Tile::Lane;
  const RiskLayout& risk = step.plan.risk;
  const int own = risk.directions + n * risk.factors.count;
  Lane* part = step.row(risk.scratch + 1);
  dot_rows(step, own, own, step.row(risk.scratch));
  for (int earlier = risk.directions; earlier < own; earlier += risk.factors.count) {
    dot_rows(step, own, earlier, part);
    for (int f = 0; f < risk.factors.count; ++f) {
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
  const RiskLayout& risk = step.plan.risk;
  const int factors = risk.factors.count;
  for (int f = 0; f < factors; ++f) {
    const Lane constant = step.number(risk.variances + 2 * f);
    const Lane multiple = step.number(risk.variances + 2 * f + 1);
    const Lane* x = step.row(step.plan.terms[risk.factors.first + f]);
    Lane* deviation = step.row(risk.deviations + f);
    for (int i = 0; i < step.size(); ++i) deviation[i] = sqrt(constant + multiple * x[i]);
    for (int bond = 0; bond < risk.bonds; ++bond) {
      const Lane loading = step.number(date.loadings + bond * factors + f);
      Lane* direction = step.row(risk.directions + bond * factors + f);
      for (int i = 0; i < step.size(); ++i) direction[i] = loading * deviation[i];
    }
  }
  const Lane negligible = step.number(risk.negligible);
  const Lane* before = step.row(risk.scratch);
  Lane* scale = step.row(risk.scratch + 1);
  for (int bond = 0; bond < risk.bonds; ++bond) {
    project_out(step, bond);
    for (int i = 0; i < step.size(); ++i)
      scale[i] = select(scale[i] > negligible * before[i], Lane(1) / sqrt(scale[i]), Lane(0));
    for (int f = 0; f < factors; ++f) {
      Lane* direction = step.row(risk.directions + bond * factors + f);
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
  const RiskLayout& risk = step.plan.risk;
  const int factors = risk.factors.count;
  const Lane* survival = step.row(squares.survival_row);
  const Lane constant = step.number(squares.numbers + 1 + factors);
  Lane* weight = step.row(risk.scratch + 2);
  affine_of_factors(step, squares.numbers, weight);
  for (int i = 0; i < step.size(); ++i)
    weight[i] = weight[i] / (survival[i] + Lane(1e-150)) + constant;

  Lane* total = step.row(risk.totals + squares.total);
  Lane* hedged_away = step.row(risk.totals + RiskTotals::hedged_away);
  const Lane* whole = step.row(risk.scratch);
  const Lane* left = step.row(risk.scratch + 1);
  for (int n = 0; n < squares.combinations; ++n) {
    const int f = squares.by_factor ? n % factors : 0;
    Lane* sum = step.row(risk.directions + risk.bonds * factors + f);
    combine_rows(step, squares.rows, squares.numbers + 2 + factors + n * squares.rows.count, sum);
    if (!squares.by_factor) {
      for (int i = 0; i < step.size(); ++i) total[i] = total[i] + weight[i] * sum[i] * sum[i];
      continue;
    }
    const Lane* deviation = step.row(risk.deviations + f);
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
  auto* to = step.row(step.plan.risk.totals + sum);
  const auto* from = step.row(step.plan.risk.totals + part);
  for (int i = 0; i < step.size(); ++i) to[i] = to[i] + from[i];
}

template <class Tile>
LIFEHEDGE_SHARED void close_risks(const Step<Tile>& step) {
  const RiskLayout& risk = step.plan.risk;
  add_total(step, RiskTotals::systematic, RiskTotals::undiversifiable);
  add_total(step, RiskTotals::systematic, RiskTotals::diversifiable);
  for (int t = 0; t < risk.transitions; ++t)
    add_total(step, RiskTotals::unsystematic, RiskTotals::transition(t));
  add_total(step, RiskTotals::residual, RiskTotals::systematic);
  add_total(step, RiskTotals::residual, RiskTotals::unsystematic);
  add_total(step, RiskTotals::unhedged, RiskTotals::residual);
  add_total(step, RiskTotals::unhedged, RiskTotals::hedged_away);
  for (int total = 0; total < RiskTotals::transition(risk.transitions); ++total)
    step.tile.add_moments(step.plan.shape.tallies + 2 * total, {risk.totals + total, 1});
}

template <class Tile>
LIFEHEDGE_SHARED void integrate_risks(Tile& tile, const PlanView<typename Tile::Real>& plan) {
  using Lane = typename Tile::Lane;
  Step<Tile> step{tile, plan, 0};
  start_background(step);
  clear_rows(step, plan.risk.hazards, plan.cohorts.size);
  clear_rows(step, plan.risk.totals, RiskTotals::transition(plan.risk.transitions));
  Lane* increase = step.row(plan.risk.scratch);
  for (const RiskDate& date : plan.risk_dates) {
    for (; step.index != date.date; ++step.index) {
      Words words;
      advance_background(step, words);
      for (int c = 0; c < plan.cohorts.size; ++c) {
        if (plan.cohorts[c].random_steps <= step.index) continue;
        Lane* hazard = step.row(plan.risk.hazards + c);
        evaluate(step, plan.hazards[plan.cohorts[c].hazards].form, increase);
        for (int i = 0; i < step.size(); ++i) hazard[i] = hazard[i] + increase[i];
      }
    }
    span_bonds(step, date);
    for (const RiskTerms& cohort : plan.risk_terms[date.terms]) write_terms(step, cohort);
    for (const Squares& squares : plan.squares[date.squares]) add_squares(step, squares);
  }
  close_risks(step);
}

}  // namespace lifehedge::kernels
