#pragma once

#include <Eigen/Core>

namespace lifehedge::host {

/// Turns a matrix of weights' noisy gradients into steps, by the method SOAP of Vyas and others
/// (2024). It is Adam, in the eigenvectors of the rows' and the columns' covariances. That comes
/// close to a Gauss-Newton step, for little more than the cost of the gradient.
class Soap {
 public:
  Soap(int rows, int columns);

  /// Returns a step of about unit size in each direction. `gram` is that of the inputs, which
  /// multiply the rows.
  const Eigen::MatrixXf& step(const Eigen::MatrixXf& gradient, const Eigen::MatrixXf& gram);

 private:
  void turn();

  int steps_ = 0;
  Eigen::MatrixXf of_rows_, of_columns_;  ///< Running means of the covariances.
  Eigen::MatrixXf left_, right_;          ///< Their eigenvectors.
  Eigen::MatrixXf mean_, square_;         ///< Running means of the gradient, in those.
  Eigen::MatrixXf half_, step_;
};

}  // namespace lifehedge::host
