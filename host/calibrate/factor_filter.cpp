#include "host/calibrate/factor_filter.hpp"

#include <array>
#include <cmath>

#include "host/math/matrix_exponential.hpp"

namespace lifehedge::host {
namespace {

/// The state is each factor, each factor's integral since the year began, and the level.
class FactorMoments {
 public:
  using At = FactorsAt;
  using Square = Eigen::Matrix<double, 5, 5>;

  FactorMoments(std::span<const double> p, bool has_insured, double years) {
    Eigen::MatrixXd rates = Eigen::MatrixXd::Zero(5, 5);
    rates.row(0) << -p[At::speed], 0, 0, 0, p[At::speed];
    if (has_insured)
      rates.row(1) << p[At::insured_speed] * p[At::ratio], -p[At::insured_speed], 0, 0, 0;
    rates(2, 0) = rates(3, 1) = 1;
    rates(4, 4) = -p[At::improvement];
    const Square half = matrix_exponential(rates / (2 * parts));
    step_ = half * half;
    for (int f = 0; f < 2; ++f) {
      const double volatility =
          f == 0 || has_insured ? p[f == 0 ? At::volatility : At::insured_volatility] : 0;
      shocks_[f] = volatility * volatility / parts * half.col(f) * half.col(f).transpose();
    }
    mean_[4] = p[At::level] * std::exp(p[At::improvement] * years);
  }

  double factor(int f) const { return std::max(mean_[f], 0.0); }

  /// Starts a factor with a diffuse prior around this size.
  void start(int f, double size) {
    covariance_.row(f).setZero();
    covariance_.col(f).setZero();
    mean_[f] = size;
    covariance_(f, f) = size * size;
  }

  void advance_year() {
    mean_.segment<2>(2).setZero();
    covariance_.middleRows<2>(2).setZero();
    covariance_.middleCols<2>(2).setZero();
    for (int part = 0; part < parts; ++part) {
      covariance_ =
          step_ * covariance_ * step_.transpose() + factor(0) * shocks_[0] + factor(1) * shocks_[1];
      mean_ = step_ * mean_;
    }
  }

  Prediction observe(int f, const YearlyRatio& year, double noise) {
    const double expected = mean_[2 + f];
    const double poisson = year.expected > 0 ? std::max(expected, 1e-3) / year.expected : 0;
    const Prediction prediction{
        year.ratio, expected,
        covariance_(2 + f, 2 + f) + poisson + noise * noise * expected * expected};
    const Eigen::Matrix<double, 5, 1> link = covariance_.col(2 + f);
    mean_ += link * (year.ratio - expected) / prediction.variance;
    covariance_ -= link * link.transpose() / prediction.variance;
    return prediction;
  }

 private:
  static constexpr int parts = 12;

  Square step_;
  std::array<Square, 2> shocks_;
  Eigen::Matrix<double, 5, 1> mean_ = Eigen::Matrix<double, 5, 1>::Zero();
  Square covariance_ = Square::Zero();
};

}  // namespace

FilteredFactors filter_factors(const YearlyRatios& population, const YearlyRatios& insured,
                               std::span<const double> parameters) {
  const std::array series{&population, &insured};
  FactorMoments moments(parameters, !insured.empty(), static_cast<double>(population.size()));
  FilteredFactors filtered;
  for (const auto& [year, ratio] : population) {
    const auto starts = [&, now = year](int f) {
      return !series[f]->empty() && series[f]->begin()->first == now;
    };
    for (int f = 0; f < 2; ++f) {
      if (starts(f)) moments.start(f, series[f]->at(year).ratio);
    }
    moments.advance_year();
    for (int f = 0; f < 2; ++f) {
      if (!series[f]->contains(year)) continue;
      const Prediction prediction = moments.observe(
          f, series[f]->at(year), parameters[f == 0 ? FactorsAt::noise : FactorsAt::insured_noise]);
      if (starts(f)) continue;
      filtered.predictions.push_back(prediction);
      filtered.labels.emplace_back(f, year);
    }
  }
  filtered.population = moments.factor(0);
  filtered.insured = moments.factor(1);
  return filtered;
}

}  // namespace lifehedge::host
