#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "host/math/polynomial.hpp"

namespace lifehedge::host {

/// A Gauss-Hermite rule for independent standard normals, with the same points along each.
struct NormalRule {
  Eigen::MatrixXd points;  ///< One in each row.
  Eigen::VectorXd weights;
};
NormalRule normal_rule(int normals, int points_each);

/// Fits a polynomial to a function of some factors, by least squares under a normal law in which
/// they are independent.
class NormalFit {
 public:
  NormalFit(std::vector<int> factors, int degree);

  /// Where the function is needed, in standard deviations from the means.
  const Eigen::MatrixXd& points() const { return rule_.points; }

  struct Fitted {
    Polynomial polynomial;
    double error = 0;      ///< The root mean square of what it misses.
    double deviation = 0;  ///< The function's standard deviation.
  };
  /// `means` and `deviations` are in the order of the factors.
  Fitted operator()(const Eigen::VectorXd& values, const Eigen::VectorXd& means,
                    const Eigen::VectorXd& deviations) const;

 private:
  std::vector<int> factors_;
  NormalRule rule_;
  std::vector<Powers> monomials_;
  Eigen::MatrixXd design_;
  Eigen::MatrixXd solution_;  ///< Takes values to coefficients.
};

}  // namespace lifehedge::host
