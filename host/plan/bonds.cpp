#include "host/plan/bonds.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/input/regimes.hpp"
#include "host/limits.hpp"
#include "host/plan/affine.hpp"
#include "host/plan/hazards.hpp"
#include "host/plan/polynomial_bonds.hpp"

namespace lifehedge::host {

namespace {

/// Carries the logarithm of a bond's price in each regime back over a time in which the exponent of
/// a regime that never switched would have risen by `rise`. As in the kernels, the two ends count
/// alike.
void switch_back(const Regimes& regimes, double length, double rise, std::vector<double>& logs) {
  const Eigen::Map<const Eigen::ArrayXd> values(regimes.values.data(), regimes.count());
  Eigen::Map<Eigen::ArrayXd> own(logs.data(), regimes.count());
  own += rise / 2 * values;
  const double most = own.maxCoeff();
  const Eigen::VectorXd later = (own - most).max(-600).exp();
  own = switching(regimes, length).lazyProduct(later).array().log() + most + rise / 2 * values;
}

/// Between the least and the most of a factor's regimes; 0 if it has none.
double typical_slope(const std::vector<double>& values, const std::vector<double>& logs) {
  const auto [least, most] = std::ranges::minmax_element(values);
  if (values.empty() || *least == *most) return 0;
  return (logs[most - values.begin()] - logs[least - values.begin()]) / (*most - *least);
}

}  // namespace

SurvivalTransform survival_transform(const Builder& builder, const Instrument& bond) {
  const Study& study = builder.study;
  const Index& index = bond.index;
  const std::vector<int> factors =
      members_of(with_causes(study, index.intensity.tree->uses.variables));
  const AffineTransform transform(builder, index.intensity, index.life, factors, bond.maturity);
  AffineTerms survival(factors.size());
  survival.add();
  std::vector<std::vector<double>> logs;
  logs.reserve(factors.size());
  for (const int v : factors) logs.emplace_back(study.factor_of(v).regimes.count());
  SurvivalTransform result{
      factors, std::vector(builder.grid.size(), std::vector<double>(1 + factors.size())),
      std::vector(builder.grid.size(), logs)};
  const bool switches = (set_of(factors) & study.regime_variables()) != 0;
  double time = bond.maturity;
  for (int date = builder.steps(); date >= 0; --date) {
    if (builder.grid[date] > bond.maturity - date_tolerance) continue;
    const std::vector<double> cuts =
        cut(builder.grid[date], time, {}, switches ? 0.1 : limits::years);
    for (std::size_t n = cuts.size() - 1; n > 0; --n) {
      const AffineTerms later = survival;
      if (!transform.carry_back(survival, cuts[n], cuts[n - 1])) {
        refuse(bond.place,
               fmt::format("the expected value of index {} is unbounded, so the bond has "
                           "no price; check the sign and the volatility of its intensity",
                           in_quotes(index.name)));
      }
      for (std::size_t f = 0; f < factors.size(); ++f) {
        if (logs[f].empty()) continue;
        switch_back(study.factor_of(factors[f]).regimes, cuts[n] - cuts[n - 1],
                    survival.exponent(0)[1 + f] - later.exponent(0)[1 + f], logs[f]);
      }
    }
    time = builder.grid[date];
    result.by_regime[date] = logs;
    result.exponents[date][0] = survival.exponent(0)[0];
    for (std::size_t f = 0; f < factors.size(); ++f)
      result.exponents[date][1 + f] = logs[f].empty() ? survival.exponent(0)[1 + f] : 0;
  }
  return result;
}

double bond_price(const Builder& builder, const Instrument& bond,
                  const SurvivalTransform& transform) {
  // The curve has the short rate's own convexity already.
  double exponent = transform.exponents[0][0] -
                    builder.study.short_rate.value_or(ShortRate()).convexity(bond.maturity);
  for (std::size_t f = 0; f < transform.factors.size(); ++f) {
    exponent += transform.exponents[0][1 + f] * builder.central(0)[transform.factors[f]];
    const std::vector<double>& chances =
        builder.study.factor_of(transform.factors[f]).regimes.chances;
    double mean = chances.empty() ? 1 : 0;
    for (std::size_t r = 0; r < chances.size(); ++r)
      mean += chances[r] * std::exp(transform.by_regime[0][f][r]);
    exponent += std::log(mean);
  }
  const double price = builder.study.curve.discount(bond.maturity) * std::exp(exponent) *
                       forward_polynomial(builder.study, bond);
  if (!(price > 1e-100 && price < 1e100)) {
    refuse(bond.place, fmt::format("the bond's price is {:g}, so it cannot be traded; check its "
                                   "maturity and its index",
                                   price));
  }
  return price;
}

void add_bond(Builder& builder, const Instrument& bond, const SurvivalTransform& transform,
              const Dynamics& dynamics, PricedInstrument& priced) {
  const Index& index = bond.index;
  const std::vector<int>& factors = transform.factors;
  int steps = 0;
  while (steps < builder.steps() && builder.grid[steps] < bond.maturity - date_tolerance) ++steps;
  const AffineHazard hazard = integrate_affine(builder, index.intensity, index.life, steps);
  kernels::Range terms = add_terms_at_both_ends(builder, factors);
  for (const int v : factors) {
    if (!dynamics.regimes.contains(v)) continue;
    const kernels::Regime& regime = builder.flat.regimes[dynamics.regimes.at(v).slot];
    for (int r = regime.indicators; r < regime.indicators + regime.count; ++r)
      terms.count +=
          append(builder.flat.terms, {{r, kernels::Scope::start}, {r, kernels::Scope::end}}).count;
  }
  const std::size_t width = 1 + terms.count;
  std::vector<double> coefficients(width * builder.steps());
  priced.slopes.assign(builder.steps(), std::vector<double>(builder.study.variables()));
  for (int k = 0; k < steps; ++k) {
    const std::vector<double>& start = transform.exponents[k];
    const std::vector<double>& end = transform.exponents[k + 1];
    const double* fall = &hazard.coefficients[(1 + 2 * hazard.variables.size()) * k];
    double* row = &coefficients[width * k];
    row[0] = end[0] - start[0] - fall[0];
    std::vector<double>& slopes = priced.slopes[k];
    double magnitude = 0;
    double* of_regime = row + 1 + 2 * factors.size();
    for (std::size_t f = 0; f < factors.size(); ++f) {
      const auto n = std::ranges::find(hazard.variables, factors[f]) - hazard.variables.begin();
      const bool direct = n < std::ssize(hazard.variables);
      row[1 + 2 * f] = -start[1 + f] - (direct ? fall[1 + 2 * n] : 0);
      row[2 + 2 * f] = end[1 + f] - (direct ? fall[2 + 2 * n] : 0);
      const std::vector<double>& logs = transform.by_regime[k + 1][f];
      for (std::size_t r = 0; r < logs.size(); ++r) {
        *of_regime++ = -transform.by_regime[k][f][r];
        *of_regime++ = logs[r];
      }
      slopes[factors[f]] =
          row[2 + 2 * f] + typical_slope(builder.study.factor_of(factors[f]).regimes.values, logs);

      magnitude += std::abs(row[2 + 2 * f] * builder.central(k + 1)[factors[f]]);
    }
    if (std::sqrt(dynamics.covariance(k, slopes, slopes)) > least_deviation * magnitude) continue;
    std::fill_n(row, width, 0.0);
    std::ranges::fill(slopes, 0.0);
  }
  kernels::Bond record{{terms, builder.add_numbers(coefficients)}, priced.return_row, {}, {}};
  add_polynomial_price(builder, bond, steps, record, priced);
  builder.flat.bonds.push_back(record);
  for (int k = 0; k < builder.steps(); ++k)
    priced.variances.push_back(dynamics.covariance(k, priced.slopes[k], priced.slopes[k]));
}

}  // namespace lifehedge::host
