#include "host/plan/bonds.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/plan/affine.hpp"
#include "host/plan/hazards.hpp"

namespace lifehedge::host {

SurvivalTransform survival_transform(const Builder& builder, const Instrument& bond) {
  const Index& index = builder.study.indices[bond.underlying];
  const std::vector<int> factors =
      members_of(with_causes(builder.study, index.intensity.tree->uses.variables));
  const AffineTransform transform(builder, index.intensity, index.life, factors, bond.maturity);
  AffineTerms survival(factors.size());
  survival.add();
  std::vector exponents(builder.grid.size(), std::vector<double>(1 + factors.size()));
  double time = bond.maturity;
  for (int date = builder.steps(); date >= 0; --date) {
    if (builder.grid[date] > bond.maturity - date_tolerance) continue;
    if (!transform.carry_back(survival, time, builder.grid[date])) {
      refuse(bond.place, fmt::format("the expected value of index {} is unbounded, so the bond has "
                                     "no price; check the sign and the volatility of its intensity",
                                     in_quotes(index.name)));
    }
    time = builder.grid[date];
    std::ranges::copy(survival.exponent(0), exponents[date].begin());
  }
  return {factors, std::move(exponents)};
}

double bond_price(const Builder& builder, const Instrument& bond,
                  const SurvivalTransform& transform) {
  double exponent = transform.exponents[0][0];
  for (std::size_t f = 0; f < transform.factors.size(); ++f) {
    exponent += transform.exponents[0][1 + f] * builder.central(0)[transform.factors[f]];
  }
  const double price = builder.study.curve.discount(bond.maturity) * std::exp(exponent);
  if (!(price > 1e-100 && price < 1e100)) {
    refuse(bond.place, fmt::format("the bond's price is {:g}, so it cannot be traded; check its "
                                   "maturity and its index",
                                   price));
  }
  return price;
}

void add_bond(Builder& builder, const Instrument& bond, const SurvivalTransform& transform,
              const Dynamics& dynamics, PricedInstrument& priced) {
  const Index& index = builder.study.indices[bond.underlying];
  const std::vector<int>& factors = transform.factors;
  int steps = 0;
  while (steps < builder.steps() && builder.grid[steps] < bond.maturity - date_tolerance) ++steps;
  const AffineHazard hazard = integrate_affine(builder, index.intensity, index.life, steps);
  const std::size_t width = 1 + 2 * factors.size();
  std::vector<double> coefficients(width * builder.steps());
  priced.variances.resize(builder.steps());
  for (int k = 0; k < steps; ++k) {
    const std::vector<double>& start = transform.exponents[k];
    const std::vector<double>& end = transform.exponents[k + 1];
    const double* fall = &hazard.coefficients[(1 + 2 * hazard.variables.size()) * k];
    double* row = &coefficients[width * k];
    row[0] = end[0] - start[0] - fall[0];
    double variance = 0;
    double magnitude = 0;
    for (std::size_t f = 0; f < factors.size(); ++f) {
      const auto n = std::ranges::find(hazard.variables, factors[f]) - hazard.variables.begin();
      const bool direct = n < std::ssize(hazard.variables);
      row[1 + 2 * f] = -start[1 + f] - (direct ? fall[1 + 2 * n] : 0);
      row[2 + 2 * f] = end[1 + f] - (direct ? fall[2 + 2 * n] : 0);
      variance += row[2 + 2 * f] * row[2 + 2 * f] * dynamics.shock_variance[k][factors[f]];
      magnitude += std::abs(row[2 + 2 * f] * builder.central(k + 1)[factors[f]]);
    }
    priced.variances[k] = variance;
    if (std::sqrt(variance) <= least_deviation * magnitude) std::fill_n(row, width, 0.0);
  }
  builder.flat.bonds.push_back(
      {{add_terms_at_both_ends(builder, factors), builder.add_numbers(coefficients)},
       priced.return_row});
}

}  // namespace lifehedge::host
