#include "host/math/normal_quadrature.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>

#include "host/math/least_norm.hpp"

namespace lifehedge::host {

NormalRule normal_rule(int normals, int points_each) {
  // Golub and Welsch: the points are the eigenvalues of the polynomials' recurrence.
  Eigen::MatrixXd recurrence = Eigen::MatrixXd::Zero(points_each, points_each);
  for (int n = 1; n < points_each; ++n) recurrence(n, n - 1) = recurrence(n - 1, n) = std::sqrt(n);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(recurrence);
  const auto count = static_cast<int>(std::lround(std::pow(points_each, normals)));
  NormalRule rule{Eigen::MatrixXd(count, normals), Eigen::VectorXd::Ones(count)};
  for (int point = 0; point < count; ++point) {
    for (int n = 0, rest = point; n < normals; ++n, rest /= points_each) {
      rule.points(point, n) = solver.eigenvalues()[rest % points_each];
      rule.weights[point] *= std::pow(solver.eigenvectors()(0, rest % points_each), 2);
    }
  }
  return rule;
}

NormalFit::NormalFit(std::vector<int> factors, int degree)
    : factors_(std::move(factors)),
      rule_(normal_rule(static_cast<int>(factors_.size()), degree + 3)) {
  Polynomial linear = constant_polynomial(1);
  for (const int factor : factors_) linear.terms[powers_of(factor)] = 1;
  Polynomial all = constant_polynomial(1);
  for (int n = 0; n < degree; ++n) all = all * linear;
  for (const auto& [powers, coefficient] : all.terms) monomials_.push_back(powers);

  design_.setOnes(rule_.points.rows(), std::ssize(monomials_));
  for (int m = 0; m < std::ssize(monomials_); ++m) {
    for (int n = 0; n < std::ssize(factors_); ++n)
      design_.col(m).array() *=
          rule_.points.col(n).array().pow(power_in(monomials_[m], factors_[n]));
  }
  const Eigen::MatrixXd weighted = design_.transpose() * rule_.weights.asDiagonal();
  solution_ = least_norm_inverse(weighted.lazyProduct(design_), 1e-14).lazyProduct(weighted);
}

NormalFit::Fitted NormalFit::operator()(const Eigen::VectorXd& values, const Eigen::VectorXd& means,
                                        const Eigen::VectorXd& deviations) const {
  const double mean = rule_.weights.dot(values);
  const Eigen::VectorXd centred = values.array() - mean;
  const Eigen::VectorXd coefficients = solution_.lazyProduct(centred);
  Fitted fitted{
      constant_polynomial(mean),
      std::sqrt(rule_.weights.dot((centred - design_.lazyProduct(coefficients)).cwiseAbs2())),
      std::sqrt(rule_.weights.dot(centred.cwiseAbs2()))};
  for (int m = 0; m < std::ssize(monomials_); ++m) {
    // Dividing by a small deviation would magnify a coefficient that is only rounding.
    if (std::abs(coefficients[m]) <= 1e-12 * (std::abs(mean) + fitted.deviation)) continue;
    Polynomial term = constant_polynomial(coefficients[m]);
    for (int n = 0; n < std::ssize(factors_); ++n) {
      const Polynomial standard{
          {{0, -means[n] / deviations[n]}, {powers_of(factors_[n]), 1 / deviations[n]}}};
      for (int power = power_in(monomials_[m], factors_[n]); power > 0; --power)
        term = term * standard;
    }
    fitted.polynomial = fitted.polynomial + term;
  }
  return fitted;
}

}  // namespace lifehedge::host
