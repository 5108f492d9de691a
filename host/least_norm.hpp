#pragma once

#include <Eigen/Core>

namespace lifehedge::host {

/// The pseudo-inverse of a matrix of sums of products, after scaling it to a unit diagonal. So a
/// regressor that is always zero gets no weight, and those that repeat each other share theirs.
/// An eigenvalue below `negligible` times the largest counts as zero.
/// With `units`, the norm is that of the solution over them instead.
Eigen::MatrixXd least_norm_inverse(const Eigen::MatrixXd& gram, double negligible,
                                   const Eigen::VectorXd& units = {});

/// Of a symmetric matrix.
double least_eigenvalue(const Eigen::MatrixXd& matrix);

}  // namespace lifehedge::host
