#include "host/projection/bond_prices.hpp"

#include <fmt/core.h>

#include <cmath>
#include <cstddef>
#include <vector>

#include "host/base/limits.hpp"
#include "host/model/polynomial_model.hpp"
#include "host/model/regimes.hpp"
#include "host/projection/affine.hpp"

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

/// Returns what a polynomial index adds to a bond's price today, as a multiple of the zero bond's.
double forward_polynomial(const Study& study, const Instrument& bond) {
  if (bond.polynomial < 0) return 1;
  const auto expected = [&](const Polynomial& paid) {
    return forecast_of(study, paid, bond.place)(bond.maturity)[0];
  };
  return std::exp(-*study.polynomial_indices[bond.polynomial].decay * bond.maturity) *
         expected(polynomial_paid(study, bond)) /
         (study.benchmark ? expected(study.benchmark->polynomial) : 1);
}

}  // namespace

SurvivalTransform survival_transform(const Projection& projection, const Instrument& bond) {
  const Study& study = projection.study;
  const Index& index = bond.index;
  const std::vector<int> factors =
      members_of(with_causes(study, index.intensity.tree->uses.variables));
  const AffineTransform transform(projection, index.intensity, index.life, factors, bond.maturity);
  AffineTerms survival(factors.size());
  survival.add();
  std::vector<std::vector<double>> logs;
  logs.reserve(factors.size());
  for (const int v : factors) logs.emplace_back(study.factor_of(v).regimes.count());
  SurvivalTransform result{
      factors, std::vector(projection.dates.size(), std::vector<double>(1 + factors.size())),
      std::vector(projection.dates.size(), logs)};
  const bool switches = (set_of(factors) & study.regime_variables()) != 0;
  double time = bond.maturity;
  for (int date = projection.steps(); date >= 0; --date) {
    if (projection.dates[date] > bond.maturity - date_tolerance) continue;
    const std::vector<double> cuts =
        cut(projection.dates[date], time, {}, switches ? 0.1 : limits::years);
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
    time = projection.dates[date];
    result.by_regime[date] = logs;
    result.exponents[date][0] = survival.exponent(0)[0];
    for (std::size_t f = 0; f < factors.size(); ++f)
      result.exponents[date][1 + f] = logs[f].empty() ? survival.exponent(0)[1 + f] : 0;
  }
  return result;
}

double bond_price(const Projection& projection, const Instrument& bond,
                  const SurvivalTransform& transform) {
  double exponent = transform.exponents[0][0];
  for (std::size_t f = 0; f < transform.factors.size(); ++f) {
    exponent += transform.exponents[0][1 + f] * projection.central(0)[transform.factors[f]];
    const std::vector<double>& probabilities =
        projection.study.factor_of(transform.factors[f]).regimes.probabilities;
    double mean = probabilities.empty() ? 1 : 0;
    for (std::size_t r = 0; r < probabilities.size(); ++r)
      mean += probabilities[r] * std::exp(transform.by_regime[0][f][r]);
    exponent += std::log(mean);
  }
  return bond_price(projection.study, bond, exponent);
}

double bond_price(const Study& study, const Instrument& bond, double log_survival) {
  // The curve has the short rate's own convexity already.
  const double convexity = study.short_rate.value_or(ShortRate()).convexity(bond.maturity);
  const double price = study.curve.discount(bond.maturity) * std::exp(log_survival - convexity) *
                       forward_polynomial(study, bond);
  if (!(price > 1e-100 && price < 1e100)) {
    refuse(bond.place, fmt::format("the bond's price is {:g}, so it cannot be traded; check its "
                                   "maturity and its index",
                                   price));
  }
  return price;
}

}  // namespace lifehedge::host
