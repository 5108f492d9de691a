#include "host/analytic/holdings.hpp"

#include <algorithm>

#include "host/math/least_norm.hpp"
#include "host/model/polynomial_model.hpp"
#include "host/projection/affine.hpp"
#include "host/projection/bond_prices.hpp"

namespace lifehedge::host {
namespace {

Eigen::RowVectorXd loading_of(const SurvivalTransform& transform, const Scope& scope, int date) {
  Eigen::RowVectorXd loading = Eigen::RowVectorXd::Zero(size_of(scope.factors));
  for (int f = 0; f < size_of(scope.factors); ++f) {
    const auto own = std::ranges::find(transform.factors, scope.factors[f]);
    if (own != transform.factors.end())
      loading[f] = transform.exponents[date][1 + (own - transform.factors.begin())];
  }
  return loading;
}

/// The slopes of the logarithm of the polynomial in a bond's benchmarked price.
Eigen::RowVectorXd polynomial_loading(const Study& study, const Instrument& bond,
                                      const Scope& scope) {
  const Forecast forecast = forecast_of(study, polynomial_paid(study, bond), bond.place);
  const std::vector<double> price = forecast(bond.maturity);
  Eigen::RowVectorXd loading = Eigen::RowVectorXd::Zero(size_of(scope.factors));
  for (int f = 0; f < loading.size(); ++f) {
    const auto linear = std::ranges::find(forecast.monomials(),
                                          powers_of(scope.factors[f] - study.factor_variable(0)));
    if (linear != forecast.monomials().end())
      loading[f] = price[linear - forecast.monomials().begin()] / price[0];
  }
  return loading;
}

/// A factor that starts at its boundary has no variance today, so the limit is taken.
Eigen::VectorXd variances_today(const Projection& projection, const Scope& scope) {
  const std::vector<double> soon = projection.central_path.at(1e-9);
  Eigen::VectorXd variances(size_of(scope.factors));
  for (int f = 0; f < variances.size(); ++f) {
    const Factor& factor = projection.study.factor_of(scope.factors[f]);
    const double level = factor.initial != 0 ? factor.initial : std::abs(soon[scope.factors[f]]);
    variances[f] = factor.process == kernels::Process::jacobi
                       ? std::pow(factor.volatility, 2) *
                             (1 - std::pow(std::abs(factor.initial) < 1 ? factor.initial
                                                                        : soon[scope.factors[f]],
                                           2))
                       : variance_of(factor).constant + variance_of(factor).slope * level;
  }
  return variances;
}

}  // namespace

std::vector<Eigen::MatrixXd> bond_loadings(const Projection& projection, const Scope& scope) {
  std::vector<SurvivalTransform> bonds;
  for (const Instrument& instrument : projection.study.instruments) {
    if (instrument.type != Instrument::Type::asset)
      bonds.push_back(survival_transform(projection, instrument));
  }
  std::vector<Eigen::MatrixXd> loadings;
  for (int date = 0; date <= projection.steps(); ++date) {
    Eigen::MatrixXd& rows = loadings.emplace_back(size_of(bonds), size_of(scope.factors));
    for (int b = 0; b < size_of(bonds); ++b) rows.row(b) = loading_of(bonds[b], scope, date);
  }
  return loadings;
}

HedgeToday hedge_today(const Projection& projection, const Scope& scope,
                       const Eigen::MatrixXd& slopes) {
  const Study& study = projection.study;
  const int factors = size_of(scope.factors);
  Eigen::MatrixXd money = Eigen::MatrixXd::Zero(slopes.rows(), size_of(study.instruments));
  Eigen::MatrixXd loadings = Eigen::MatrixXd::Zero(money.cols(), factors);
  Eigen::VectorXd prices(money.cols());
  for (int i = 0; i < money.cols(); ++i) {
    const Instrument& instrument = study.instruments[i];

    if (instrument.type == Instrument::Type::asset) {
      const auto alike = std::ranges::count_if(study.instruments, [&](const Instrument& other) {
        return other.holds(instrument.underlying);
      });
      prices[i] = study.assets[instrument.underlying].spot;
      money.col(i) = slopes.col(factors + instrument.underlying) / static_cast<double>(alike);
    } else {
      const SurvivalTransform transform = survival_transform(projection, instrument);
      prices[i] = bond_price(projection, instrument, transform);
      loadings.row(i) =
          loading_of(transform, scope, 0) + polynomial_loading(study, instrument, scope);
    }
  }
  if (loadings.size() == 0) return {prices, money};
  const Eigen::MatrixXd weighted = loadings * variances_today(projection, scope).asDiagonal();
  // In a polynomial model the norm is that of the units, as for the pseudo-inverse of the paper's
  // (4.5).
  const Eigen::VectorXd units = scope.polynomial ? prices : Eigen::VectorXd();
  const Eigen::MatrixXd inverse =
      least_norm_inverse(weighted.lazyProduct(loadings.transpose()), negligible_direction, units);
  const Eigen::MatrixXd covariances = slopes.leftCols(factors).lazyProduct(weighted.transpose());
  return {prices, money + covariances.lazyProduct(inverse)};
}

}  // namespace lifehedge::host
