#include "host/plan/market/bonds.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/plan/core/hazards.hpp"
#include "host/plan/market/polynomial_bonds.hpp"

namespace lifehedge::host {

namespace {

/// Returns the slope of the log price between a factor's lowest and highest regimes; 0 if it has
/// none.
double typical_slope(const std::vector<double>& values, const std::vector<double>& logs) {
  const auto [least, most] = std::ranges::minmax_element(values);
  if (values.empty() || *least == *most) return 0;
  return (logs[most - values.begin()] - logs[least - values.begin()]) / (*most - *least);
}

}  // namespace

void add_bond(const Projection& projection, const Instrument& bond,
              const SurvivalTransform& transform, const Dynamics& dynamics,
              PricedInstrument& priced, Storage& storage, MarketRecords& market) {
  const Index& index = bond.index;
  const std::vector<int>& factors = transform.factors;
  int steps = 0;
  while (steps < projection.steps() && projection.dates[steps] < bond.maturity - date_tolerance)
    ++steps;
  const AffineHazard hazard = integrate_affine(projection, index.intensity, index.life, steps);
  kernels::Range terms = add_terms_at_both_ends(factors, storage);
  for (const int v : factors) {
    if (!dynamics.regimes.contains(v)) continue;
    const kernels::Regime& regime = market.regimes[dynamics.regimes.at(v).slot];
    for (int r = regime.indicators; r < regime.indicators + regime.count; ++r)
      terms.count +=
          storage.add_terms({{r, kernels::RowScope::start}, {r, kernels::RowScope::end}}).count;
  }
  const std::size_t width = 1 + terms.count;
  std::vector<double> coefficients(width * projection.steps());
  priced.slopes.assign(projection.steps(), std::vector<double>(projection.study.variables()));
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
          row[2 + 2 * f] +
          typical_slope(projection.study.factor_of(factors[f]).regimes.values, logs);

      magnitude += std::abs(row[2 + 2 * f] * projection.central(k + 1)[factors[f]]);
    }
    if (std::sqrt(dynamics.covariance(k, slopes, slopes)) > least_deviation * magnitude) continue;
    std::fill_n(row, width, 0.0);
    std::ranges::fill(slopes, 0.0);
  }
  kernels::Bond record{{terms, storage.add_numbers(coefficients)}, priced.return_row, {}, {}};
  add_polynomial_price(projection, bond, steps, record, priced, storage, market);
  market.bonds.push_back(record);
  for (int k = 0; k < projection.steps(); ++k)
    priced.variances.push_back(dynamics.covariance(k, priced.slopes[k], priced.slopes[k]));
}

}  // namespace lifehedge::host
