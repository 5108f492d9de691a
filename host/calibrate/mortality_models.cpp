#include "host/calibrate/mortality_models.hpp"

#include <Eigen/Cholesky>
#include <cmath>
#include <functional>

#include "host/base/place.hpp"
#include "host/base/vectors.hpp"

namespace lifehedge::host {
namespace {

/// A cell's log force or logit, and its derivatives by the few parameters that it reads.
struct Linked {
  double value = 0;
  std::vector<std::pair<int, double>> slopes;
};

struct DeathModel {
  bool is_binomial = false;
  std::function<Linked(const Calibration::Cell&, const Eigen::VectorXd&)> link;
  Eigen::VectorXd start;
  /// Each row is a sum of parameters that stays as it starts. Together they identify the model.
  Eigen::MatrixXd constraints;
};

double x_log_ratio(double x, double y) {
  return x > 0 ? x * std::log(x / y) : 0;
}

/// What the model expects of one cell's deaths.
struct CellLaw {
  double mean = 0;
  double variance = 0;
  double deviance = 0;
  double log_likelihood = 0;
};

CellLaw law_of(const Calibration::Cell& cell, double linked, bool is_binomial) {
  const double deaths = cell.deaths;
  if (!is_binomial) {
    const double mean = cell.exposure * std::exp(linked);
    return {mean, mean, 2 * (x_log_ratio(deaths, mean) - deaths + mean),
            deaths * std::log(mean) - mean - std::lgamma(deaths + 1)};
  }
  const double lives = cell.exposure + deaths / 2;
  const double q = 1 / (1 + std::exp(-linked));
  const double p = 1 / (1 + std::exp(linked));
  return {lives * q, lives * q * p,
          2 * (x_log_ratio(deaths, lives * q) + x_log_ratio(lives - deaths, lives * p)),
          deaths * std::log(q) + (lives - deaths) * std::log(p) + std::lgamma(lives + 1) -
              std::lgamma(deaths + 1) - std::lgamma(lives - deaths + 1)};
}

struct Score {
  double deviance = 0;
  Eigen::VectorXd gradient;  ///< Of the log likelihood.
  Eigen::MatrixXd information;
};

Score score_of(const DeathModel& model, const DeathCells& cells,
               const Eigen::VectorXd& parameters) {
  const Eigen::Index size = parameters.size();
  Score score{0, Eigen::VectorXd::Zero(size), Eigen::MatrixXd::Zero(size, size)};
  for (const Calibration::Cell& cell : cells) {
    const Linked linked = model.link(cell, parameters);
    const CellLaw law = law_of(cell, linked.value, model.is_binomial);
    score.deviance += law.deviance;
    for (const auto& [row, slope] : linked.slopes) {
      score.gradient[row] += (cell.deaths - law.mean) * slope;
      for (const auto& [column, other] : linked.slopes)
        score.information(row, column) += law.variance * slope * other;
    }
  }
  return score;
}

/// The information is singular in the directions that the constraints fix. Adding their squares
/// makes it regular, and a step that solves with the sum keeps to them.
Eigen::LDLT<Eigen::MatrixXd> constrained(const DeathModel& model, Eigen::MatrixXd information) {
  const Eigen::VectorXd diagonal = information.diagonal();
  for (int n = 0; n < model.constraints.rows(); ++n) {
    const Eigen::VectorXd row = model.constraints.row(n);
    information += row.dot(diagonal) / std::pow(row.sum(), 2) * row.lazyProduct(row.transpose());
  }
  return information.ldlt();
}

/// Fisher scoring, with a step that is halved until the deviance falls.
Eigen::VectorXd most_likely(const DeathModel& model, const DeathCells& cells,
                            const std::string& file) {
  Eigen::VectorXd parameters = model.start;
  Score score = score_of(model, cells, parameters);
  for (int round = 0; round < 1000; ++round) {
    Eigen::VectorXd step = constrained(model, score.information).solve(score.gradient);
    // The squared distance to the maximum, in standard errors.
    const double distance = step.dot(score.gradient);
    if (std::abs(distance) < 1e-10) return parameters + step;
    Score next = score_of(model, cells, parameters + step);
    for (int halving = 0; halving < 40 && !(next.deviance < score.deviance); ++halving) {
      step /= 2;
      next = score_of(model, cells, parameters + step);
    }
    if (!(next.deviance < score.deviance)) {
      // With very many deaths, rounding hides so small a gain.
      if (std::abs(distance) < 1e-3) return parameters;
      break;
    }
    parameters += step;
    score = std::move(next);
  }
  refuse({file, 0, 0, {}},
         "the likelihood has no maximum, as happens with few deaths or no trend in them; choose "
         "other --ages or --years");
}

/// Fits the model. The curves take the parameters in order.
Calibration::Deaths fit_deaths(const DeathModel& model, Calibration::Deaths fit,
                               const std::string& file) {
  const Eigen::VectorXd parameters = most_likely(model, fit.cells, file);
  for (Calibration::Cell& cell : fit.cells) {
    const CellLaw law = law_of(cell, model.link(cell, parameters).value, model.is_binomial);
    cell.fitted = law.mean;
    cell.residual = std::copysign(std::sqrt(std::max(law.deviance, 0.0)), cell.deaths - law.mean);
    fit.deviance += law.deviance;
    fit.log_likelihood += law.log_likelihood;
  }
  fit.free_parameters = static_cast<int>(parameters.size() - model.constraints.rows());

  const Eigen::MatrixXd information = score_of(model, fit.cells, parameters).information;
  const Eigen::LDLT<Eigen::MatrixXd> solver = constrained(model, information);
  int n = 0;
  for (Calibration::Curve& curve : fit.curves) {
    for (std::size_t point = 0; point < curve.at.size(); ++point, ++n) {
      const Eigen::VectorXd unit = Eigen::VectorXd::Unit(parameters.size(), n);
      const Eigen::VectorXd response = solver.solve(unit);
      curve.estimates.push_back(parameters[n]);
      curve.std_errors.push_back(
          std::sqrt(std::max(response.dot(information.lazyProduct(response)), 0.0)));
    }
  }
  return fit;
}

int position_in(const std::vector<int>& axis, int value) {
  return static_cast<int>(std::ranges::lower_bound(axis, value) - axis.begin());
}

/// Returns the logarithm of actual over expected deaths, for each age or each year.
Eigen::ArrayXd log_ratios(const DeathCells& cells, int Calibration::Cell::*axis,
                          const std::function<double(const Calibration::Cell&)>& force) {
  const std::vector<int> values = axis_of(cells, axis);
  Eigen::ArrayXd actual = Eigen::ArrayXd::Zero(size_of(values));
  Eigen::ArrayXd expected = actual;
  for (const Calibration::Cell& cell : cells) {
    actual[position_in(values, cell.*axis)] += cell.deaths;
    expected[position_in(values, cell.*axis)] += cell.exposure * force(cell);
  }
  return (actual / expected).log();
}

}  // namespace

Calibration::Deaths fit_lee_carter(DeathCells cells, const std::string& file) {
  using Cell = Calibration::Cell;
  const std::vector<int> ages = axis_of(cells, &Cell::age);
  const std::vector<int> years = axis_of(cells, &Cell::year);
  const int count = size_of(ages);
  const int size = 2 * count + size_of(years);
  DeathModel model{false,
                   [&](const Cell& cell, const Eigen::VectorXd& p) {
                     const int a = position_in(ages, cell.age);
                     const int b = count + a;
                     const int kappa = 2 * count + position_in(years, cell.year);
                     return Linked{p[a] + p[b] * p[kappa], {{a, 1}, {b, p[kappa]}, {kappa, p[b]}}};
                   },
                   Eigen::VectorXd(size), Eigen::MatrixXd::Zero(2, size)};
  const Eigen::ArrayXd levels = log_ratios(cells, &Cell::age, [](const Cell&) { return 1.0; });
  const Eigen::ArrayXd trend = log_ratios(cells, &Cell::year, [&](const Cell& cell) {
    return std::exp(levels[position_in(ages, cell.age)]);
  });
  model.start.head(count) = levels + trend.mean();
  model.start.segment(count, count).setConstant(1.0 / count);
  model.start.tail(size_of(years)) = count * (trend - trend.mean());
  model.constraints.row(0).segment(count, count).setOnes();
  model.constraints.row(1).tail(size_of(years)).setOnes();
  return fit_deaths(model,
                    {"Lee-Carter",
                     {{"a", "age", ages}, {"b", "age", ages}, {"kappa", "year", years}},
                     std::move(cells)},
                    file);
}

Calibration::Deaths fit_cbd(DeathCells cells, double central_age, const std::string& file) {
  using Cell = Calibration::Cell;
  const std::vector<int> years = axis_of(cells, &Cell::year);
  const int count = size_of(years);
  const int size = 2 * count;
  DeathModel model{true,
                   [&](const Cell& cell, const Eigen::VectorXd& p) {
                     const int level = position_in(years, cell.year);
                     const double distance = cell.age - central_age;
                     return Linked{p[level] + p[count + level] * distance,
                                   {{level, 1}, {count + level, distance}}};
                   },
                   Eigen::VectorXd::Zero(size), Eigen::MatrixXd(0, size)};
  model.start.head(count) = log_ratios(cells, &Cell::year, [](const Cell&) { return 1.0; });
  return fit_deaths(model,
                    {"Cairns-Blake-Dowd",
                     {{"kappa1", "year", years}, {"kappa2", "year", years}},
                     std::move(cells)},
                    file);
}

}  // namespace lifehedge::host
