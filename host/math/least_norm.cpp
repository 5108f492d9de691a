#include "host/math/least_norm.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>

namespace lifehedge::host {

Eigen::MatrixXd least_norm_inverse(const Eigen::MatrixXd& gram, double negligible,
                                   const Eigen::VectorXd& units) {
  const Eigen::VectorXd scale =
      units.size() > 0 ? units : gram.diagonal().unaryExpr([](double square) {
        return square > 0 ? 1 / std::sqrt(square) : 0.0;
      });
  const Eigen::MatrixXd scaled = scale.asDiagonal() * gram * scale.asDiagonal();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(scaled);
  const double least = negligible * solver.eigenvalues().maxCoeff();
  const Eigen::VectorXd roots = solver.eigenvalues().unaryExpr(
      [&](double value) { return value > least ? 1 / std::sqrt(value) : 0.0; });
  const Eigen::MatrixXd factor = scale.asDiagonal() * solver.eigenvectors() * roots.asDiagonal();
  return factor.lazyProduct(factor.transpose());
}

Eigen::MatrixXd eigenvectors_of(const Eigen::MatrixXd& matrix) {
  return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(matrix).eigenvectors();
}

double least_eigenvalue(const Eigen::MatrixXd& matrix) {
  return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(matrix).eigenvalues().minCoeff();
}

}  // namespace lifehedge::host
