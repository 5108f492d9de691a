#include "host/plan/market/nonlinear_bonds.hpp"

#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <set>

#include "host/math/normal_quadrature.hpp"
#include "host/math/quadrature.hpp"
#include "host/plan/market/factor_scheme.hpp"
#include "host/plan/market/polynomial_bonds.hpp"
#include "host/projection/bond_prices.hpp"
#include "host/projection/integrated_intensity.hpp"

namespace lifehedge::host {
namespace {

/// The bond's discounted log return over a step is `end` of the factors at the step's end, less
/// `start` of those at its start.
struct LogReturn {
  Polynomial start;
  Polynomial end;
};

/// Returns the book's dates up to the bond's maturity, and monthly ones from the book's end on.
std::vector<double> dates_to_maturity(const Projection& projection, double maturity) {
  std::vector<double> dates = projection.dates;
  std::erase_if(dates, [&](double date) { return date > maturity + date_tolerance; });
  if (dates.back() > maturity - date_tolerance) return dates;
  const std::vector<double> later = cut(dates.back(), maturity, {}, 1. / 12);
  dates.insert(dates.end(), later.begin() + 1, later.end());
  return dates;
}

/// Carries the bond's log price back from maturity. Vectors are over the factors that move it, and
/// hold their deviations from the central path.
class BondInduction {
 public:
  BondInduction(const Projection& projection, const Instrument& bond)
      : projection_(projection),
        study_(projection.study),
        bond_(bond),
        points_(intensity_points(projection, bond.index.intensity, bond.index.life,
                                 projection.steps())) {
    Warnings repeated;
    dynamics_ = dynamics_of(projection, drivers_of(study_, bond), repeated);
    std::vector<double> widest;
    for (const int v : members_of(drivers_of(study_, bond) & study_.random)) {
      double most = 0;
      for (const std::vector<double>& deviations : dynamics_.deviation)
        most = std::max(most, deviations[v]);
      if (most == 0) continue;
      variables_.push_back(v);
      factors_.push_back(v - study_.factor_variable(0));
      widest.push_back(most);
    }
    widest_ = Eigen::Map<Eigen::VectorXd>(widest.data(), size_of(widest));
  }

  /// Fills in each step's return, and returns today's log price before discounting by the curve.
  double run(std::vector<LogReturn>& returns) const {
    const NormalFit fit(factors_, 6 - size_of(factors_));
    const NormalRule shocks = normal_rule(size_of(factors_), 3);
    returns.resize(projection_.steps());
    double errors = 0;
    double deviation = 0;
    const auto fitted = [&](int date, const auto& function) {
      // Early dates are fitted over a wider range than paths reach, for well-scaled coefficients.
      Eigen::VectorXd scales = widest_ / 8;
      Eigen::VectorXd means(scales.size());
      const std::vector<double> central = central_distances(projection_, date);
      for (int n = 0; n < size_of(factors_); ++n) {
        scales[n] = std::max(scales[n], dynamics_.deviation[date][variables_[n]]);
        means[n] = central[factors_[n]];
      }
      Eigen::VectorXd values(fit.points().rows());
      for (int p = 0; p < values.size(); ++p)
        values[p] = function(fit.points().row(p).transpose().cwiseProduct(scales));
      const NormalFit::Fitted result = fit(values, means, scales);
      errors += result.error;
      deviation = std::max(deviation, result.deviation);
      return result.polynomial;
    };
    const auto log_price = [&](int date, const Eigen::VectorXd& x) {
      return date == projection_.steps()
                 ? 0
                 : at(returns[date].start, date, x) - hazard(date, false, x);
    };
    for (int k = projection_.steps() - 1; k >= 0; --k) {
      returns[k].end = fitted(k + 1, [&](const Eigen::VectorXd& x) {
        return log_price(k + 1, x) - hazard(k, true, x);
      });
      const Eigen::MatrixXd carry = among_factors(dynamics_.carry[k]);
      const Eigen::MatrixXd moves =
          root_of(among_factors(dynamics_.shocks[k])).lazyProduct(shocks.points.transpose());
      returns[k].start = fitted(k, [&](const Eigen::VectorXd& x) {
        const Eigen::VectorXd mean = carry.lazyProduct(x);
        const double middle = at(returns[k].end, k + 1, mean);
        double sum = 0;
        for (int p = 0; p < moves.cols(); ++p)
          sum +=
              shocks.weights[p] * std::exp(at(returns[k].end, k + 1, mean + moves.col(p)) - middle);
        return middle + std::log(sum);
      });
    }
    if (!(errors <= 0.02 * deviation + 1e-9)) {
      refuse(bond_.place,
             fmt::format("the intensity {} bends too sharply over its factors' range for the bond "
                         "to be priced; "
                         "smooth it, check the factors' volatilities, or shorten the maturity",
                         in_quotes(bond_.index.intensity.text)));
    }
    return log_price(0, Eigen::VectorXd::Zero(size_of(factors_)));
  }

 private:
  static Eigen::MatrixXd root_of(const Eigen::MatrixXd& covariance) {
    if (covariance.size() == 0) return covariance;
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(covariance);
    return solver.eigenvectors() * solver.eigenvalues().cwiseMax(0).cwiseSqrt().asDiagonal();
  }

  Eigen::MatrixXd among_factors(const std::vector<double>& all) const {
    return Eigen::Map<const Matrix>(all.data(), study_.variables(), study_.variables())(variables_,
                                                                                        variables_);
  }

  double at(const Polynomial& polynomial, int date, const Eigen::VectorXd& x) const {
    std::vector<double> distances = central_distances(projection_, date);
    for (int n = 0; n < size_of(factors_); ++n) distances[factors_[n]] += x[n];
    return polynomial(distances);
  }

  /// Returns the part of a step's integrated intensity that the trapezoid rule gives to one end.
  /// As on a path, the force of mortality is floored at 0, and a random short rate is not.
  double hazard(int step, bool at_end, const Eigen::VectorXd& x) const {
    const Formula& intensity = bond_.index.intensity;
    double sum = 0;
    const auto first = std::ranges::lower_bound(points_, step, {}, &IntensityPoint::step);
    const auto end = std::ranges::upper_bound(points_, step, {}, &IntensityPoint::step);
    for (const IntensityPoint& point : std::span(first, end)) {
      std::vector<double> variables = projection_.central_path.at(point.time);
      for (int n = 0; n < size_of(factors_); ++n) variables[variables_[n]] += x[n];
      const double rate = study_.short_rate ? variables[study_.short_rate->variable] : 0;
      const double force =
          finite_value(*intensity.tree, intensity, point.time, bond_.index.life, variables);
      sum += point.weight * (at_end ? point.fraction : 1 - point.fraction) * std::max(force, rate);
    }
    return sum;
  }

  const Projection& projection_;
  const Study& study_;
  const Instrument& bond_;
  std::vector<IntensityPoint> points_;
  Dynamics dynamics_;
  std::vector<int> variables_;
  std::vector<int> factors_;
  Eigen::VectorXd widest_;  ///< Each factor's greatest standard deviation.
};

}  // namespace

void add_nonlinear_bond(const Projection& projection, const Instrument& bond,
                        const Dynamics& dynamics, PricedInstrument& priced, Storage& storage,
                        MarketRecords& market) {
  const Study& study = projection.study;
  const Projection life(study, dates_to_maturity(projection, bond.maturity));
  std::vector<LogReturn> returns;
  priced.price = bond_price(study, bond, BondInduction(life, bond).run(returns));
  if (priced.return_row < 0) return;

  returns.resize(projection.steps());
  std::set<Powers> monomials;
  priced.slopes.assign(projection.steps(), std::vector<double>(study.variables()));
  for (int k = 0; k < projection.steps(); ++k) {
    const std::vector<double> central = central_distances(projection, k + 1);
    std::vector<double>& slopes = priced.slopes[k];
    double magnitude = std::abs(returns[k].end(central));
    for (int f = 0; f < size_of(central); ++f) {
      const int v = study.factor_variable(f);
      slopes[v] = returns[k].end.derivative(f)(central);
      magnitude += std::abs(slopes[v] * projection.central(k + 1)[v]);
    }
    if (std::sqrt(dynamics.covariance(k, slopes, slopes)) <= least_deviation * magnitude) {
      returns[k] = {};
      std::ranges::fill(slopes, 0.0);
    }
    priced.variances.push_back(dynamics.covariance(k, slopes, slopes));
    for (const Polynomial* side : {&returns[k].start, &returns[k].end}) {
      for (const auto& [powers, coefficient] : side->terms) monomials.insert(powers);
    }
  }
  monomials.erase(0);

  std::vector<kernels::RowRef> terms;
  for (const Powers powers : monomials) {
    const int row = monomial_row(study, powers, storage, market);
    append(terms, {{row, kernels::RowScope::start}, {row, kernels::RowScope::end}});
  }
  std::vector<double> coefficients;
  for (const auto& [start, end] : returns) {
    coefficients.push_back(end.at(0) - start.at(0));
    for (const Powers powers : monomials) append(coefficients, {-start.at(powers), end.at(powers)});
  }
  market.bonds.push_back(
      {{storage.add_terms(terms), storage.add_numbers(coefficients)}, priced.return_row, {}, {}});
}

}  // namespace lifehedge::host
