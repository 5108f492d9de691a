#include "host/plan/hazards.hpp"

#include <algorithm>

#include "host/expression/analyse.hpp"
#include "host/plan/ode.hpp"

namespace lifehedge::host {
namespace {

/// Calls `visit(step, time, weight, fraction of the step)` at the Gauss points of the first steps.
template <class Visit>
void for_each_point(const Builder& builder, const Formula& intensity, const Life& life, int steps,
                    const Visit& visit) {
  const std::vector<double>& grid = builder.grid;
  std::vector<double> breakpoints;
  if (intensity.tree->uses.variables != 0) breakpoints = builder.centre.knots();
  add_breakpoints(intensity, life, std::span(grid).first(steps + 1), builder.study.random,
                  builder.centre.known(), breakpoints);
  std::ranges::sort(breakpoints);
  for (int k = 0; k < steps; ++k) {
    const std::vector<double> cuts = cut(grid[k], grid[k + 1], breakpoints, 0.25);
    for (std::size_t n = 0; n + 1 < cuts.size(); ++n) {
      const double length = cuts[n + 1] - cuts[n];
      for (std::size_t g = 0; g < Gauss::points.size(); ++g) {
        const double time = cuts[n] + length * Gauss::points[g];
        visit(k, time, length * Gauss::weights[g], (time - grid[k]) / (grid[k + 1] - grid[k]));
      }
    }
  }
}

/// The trapezoid rule on the random part, against the exact integral of the rest.
kernels::Hazard add_programmed_hazard(Builder& builder, const Formula& intensity, const Life& life,
                                      int steps, int sharing) {
  const Factored parts = factorise(intensity.tree, builder.study.random);
  const double scale = finite_value(*parts.scale, intensity, 0, life, {});
  std::vector<double> coefficients(3 * static_cast<std::size_t>(steps));
  for_each_point(builder, intensity, life, steps, [&](int k, double time, double weight, double u) {
    const double mass =
        weight * scale * finite_value(*parts.shape, intensity, time, life, builder.centre.at(time));
    coefficients[3 * k + 1] += mass * (1 - u);
    coefficients[3 * k + 2] += mass * u;
  });
  std::vector<double> times;
  for (int k = 0; k < steps; ++k) {
    times.insert(times.end(), {builder.grid[k] + inward, builder.grid[k + 1] - inward});
  }
  const int results = builder.flat.rows.temporary;
  return {
      {append(builder.flat.terms, {{results}, {results + 1}}), builder.add_numbers(coefficients)},
      builder.add_call(parts.random, intensity, life, {0, times, true}, sharing),
      builder.tally_for(intensity, Tally::Kind::floored)};
}

}  // namespace

AffineHazard integrate_affine(const Builder& builder, const Formula& intensity, const Life& life,
                              int steps) {
  AffineHazard hazard{members_of(intensity.tree->uses.variables & builder.study.random), {}, false};
  const std::size_t width = 1 + 2 * hazard.variables.size();
  hazard.coefficients.resize(width * steps);
  for_each_point(builder, intensity, life, steps, [&](int k, double time, double weight, double u) {
    const std::vector<double> central = builder.centre.at(time);
    const AffineParts parts = affine_parts(intensity, time, life, central, hazard.variables);
    double* row = &hazard.coefficients[width * k];
    row[0] += weight * parts.constant;
    hazard.can_be_negative |= parts.constant < 0;
    for (std::size_t n = 0; n < hazard.variables.size(); ++n) {
      const int v = hazard.variables[n];
      const double mass = weight * parts.slopes[n];
      const double chord = (1 - u) * builder.central(k)[v] + u * builder.central(k + 1)[v];
      row[0] += mass * (central[v] - chord);
      row[1 + 2 * n] += mass * (1 - u);
      row[2 + 2 * n] += mass * u;
      hazard.can_be_negative |= mass < 0 || ((builder.study.factor_variables() & only(v)) != 0 &&
                                             builder.study.factor_of(v).can_be_negative());
    }
  });
  return hazard;
}

kernels::Range add_terms_at_both_ends(Builder& builder, const std::vector<int>& variables) {
  std::vector<kernels::RowRef> terms;
  for (const int v : variables) {
    terms.push_back({builder.variable_rows[v], kernels::Scope::start});
    terms.push_back({builder.variable_rows[v], kernels::Scope::end});
  }
  return append(builder.flat.terms, terms);
}

kernels::Hazard add_hazard(Builder& builder, const Formula& intensity, const Life& life, int steps,
                           int sharing) {
  if (!is_affine(*intensity.tree, builder.study.random)) {
    return add_programmed_hazard(builder, intensity, life, steps, sharing);
  }
  const AffineHazard hazard = integrate_affine(builder, intensity, life, steps);
  return {
      {add_terms_at_both_ends(builder, hazard.variables), builder.add_numbers(hazard.coefficients)},
      {},
      hazard.can_be_negative ? builder.tally_for(intensity, Tally::Kind::floored) : -1};
}

}  // namespace lifehedge::host
