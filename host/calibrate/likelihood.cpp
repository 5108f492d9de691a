#include "host/calibrate/likelihood.hpp"

#include <fmt/core.h>
#include <nlopt.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "host/math/least_norm.hpp"

namespace lifehedge::host {
namespace {

/// The search is over the unit box.
double from_unit(const Unknown& unknown, double unit) {
  return unknown.logarithmic ? unknown.low * std::pow(unknown.high / unknown.low, unit)
                             : std::lerp(unknown.low, unknown.high, unit);
}

double to_unit(const Unknown& unknown, double value) {
  value = std::clamp(value, unknown.low, unknown.high);
  return unknown.logarithmic ? std::log(value / unknown.low) / std::log(unknown.high / unknown.low)
                             : (value - unknown.low) / (unknown.high - unknown.low);
}

struct Search {
  const std::vector<Unknown>& unknowns;
  const Objective& objective;

  std::vector<double> values(const double* units) const {
    std::vector<double> result;
    result.reserve(unknowns.size());
    for (std::size_t n = 0; n < unknowns.size(); ++n)
      result.push_back(from_unit(unknowns[n], units[n]));
    return result;
  }

  static double at(unsigned /*size*/, const double* units, double* /*gradient*/, void* self) {
    const Search& search = *static_cast<Search*>(self);
    const double value = search.objective(search.values(units));
    return std::isfinite(value) ? value : 1e30;
  }
};

}  // namespace

std::vector<double> minimise(const std::vector<Unknown>& unknowns, const Objective& objective,
                             int rounds) {
  Search search{unknowns, objective};
  std::vector<double> best(unknowns.size());
  std::ranges::transform(unknowns, best.begin(),
                         [](const Unknown& unknown) { return to_unit(unknown, unknown.start); });
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(NLOPT_LN_BOBYQA, best.size()), nlopt_destroy);
  if (!optimiser) throw std::bad_alloc();
  nlopt_set_min_objective(optimiser.get(), Search::at, &search);
  nlopt_set_lower_bounds1(optimiser.get(), 0);
  nlopt_set_upper_bounds1(optimiser.get(), 1);
  nlopt_set_xtol_abs1(optimiser.get(), 1e-8);
  nlopt_set_maxeval(optimiser.get(), 1'000);
  double least = Search::at(0, best.data(), nullptr, &search);
  for (int round = 0; round < rounds; ++round) {
    nlopt_set_initial_step1(optimiser.get(), round % 2 == 0 ? 0.03 : 0.003);
    std::vector<double> units = best;
    double found = least;
    // A search that rounding stops has still found its best point.
    nlopt_optimize(optimiser.get(), units.data(), &found);
    const bool settled = found > least - 1e-4;
    if (found < least) std::tie(best, least) = std::tie(units, found);
    if (settled && round > 0) break;
  }
  return search.values(best.data());
}

double deviance_of(const std::vector<Prediction>& predictions) {
  double sum = 0;
  for (const auto& [observed, mean, variance] : predictions)
    sum += std::log(variance) + (observed - mean) * (observed - mean) / variance;
  return sum;
}

Uncertainty uncertainty_of(const std::vector<std::string>& names, std::span<const double> estimates,
                           const Predictor& predict,
                           const std::vector<std::vector<double>>& shifts) {
  const std::vector<Prediction> fitted = predict(estimates);
  Eigen::MatrixXd scores(2 * fitted.size(), names.size());
  for (int p = 0; p < scores.cols(); ++p) {
    const double bump = 1e-5 * std::abs(estimates[p]) + 1e-8;
    std::vector<double> moved(estimates.begin(), estimates.end());
    moved[p] += bump;
    const std::vector<Prediction> above = predict(moved);
    moved[p] -= 2 * bump;
    const std::vector<Prediction> below = predict(moved);
    for (int n = 0; n < std::ssize(fitted); ++n) {
      scores(2 * n, p) =
          (above[n].mean - below[n].mean) / (2 * bump * std::sqrt(fitted[n].variance));
      scores(2 * n + 1, p) =
          (above[n].variance - below[n].variance) / (std::sqrt(8) * bump * fitted[n].variance);
    }
    // At zero, a deviation has no first-order effect and no error of the usual kind.
    if (names[p].ends_with("noise") && estimates[p] * scores.col(p).norm() < 0.01)
      scores.col(p).setZero();
  }
  const Eigen::MatrixXd information = scores.transpose().lazyProduct(scores);
  const Eigen::MatrixXd covariance = least_norm_inverse(information, 1e-13);
  Eigen::VectorXd variances = covariance.diagonal();
  for (const std::vector<double>& shift : shifts) {
    Eigen::VectorXd pull = Eigen::VectorXd::Zero(scores.cols());
    for (int n = 0; n < std::ssize(fitted); ++n)
      pull += shift[n] / std::sqrt(fitted[n].variance) * scores.row(2 * n).transpose();
    variances += covariance.lazyProduct(pull).cwiseAbs2();
  }
  Uncertainty uncertainty;
  Eigen::MatrixXd left = covariance;
  for (int p = 0; p < scores.cols(); ++p) {
    const bool identified = std::abs(covariance.row(p).dot(information.col(p)) - 1) < 1e-2;
    uncertainty.parameters.push_back(
        {names[p], estimates[p],
         identified ? std::optional(std::sqrt(variances[p])) : std::nullopt});
    if (left(p, p) <= 1e-12 * covariance(p, p)) continue;
    const Eigen::VectorXd move = left.col(p) / std::sqrt(left(p, p));
    uncertainty.moves.emplace_back(move.begin(), move.end());
    left -= move.lazyProduct(move.transpose());
  }
  return uncertainty;
}

void warn_of_bounds(const std::vector<std::string>& names, const std::vector<Unknown>& unknowns,
                    std::span<const double> estimates, std::vector<std::string>& warnings) {
  for (std::size_t n = 0; n < unknowns.size(); ++n) {
    if (names[n].ends_with("noise") ||
        std::abs(to_unit(unknowns[n], estimates[n]) - 0.5) < 0.5 - 1e-5)
      continue;
    warnings.push_back(
        names[n] +
        " is at a bound that keeps the model valid, so the standard errors are only a guide");
  }
}

void check_length(std::size_t length, std::size_t least, std::string_view unit,
                  const std::string& file) {
  if (length >= least) return;
  refuse({file, 0, 0, {}},
         fmt::format("the series is too short: it has {} usable {}, and a fit needs {}", length,
                     unit, least));
}

double Calibration::Comparison::relative_error() const {
  double sum = 0;
  for (const Point& point : points) sum += std::pow(point.fitted / point.observed - 1, 2);
  return std::sqrt(sum / static_cast<double>(points.size()));
}

}  // namespace lifehedge::host
