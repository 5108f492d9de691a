#pragma once

#include <Eigen/Core>

namespace lifehedge::host {

/// Returns the pseudo-inverse of a Gram matrix, after scaling it to a unit diagonal. So a regressor
/// that is always zero gets no weight, and regressors that repeat each other share theirs. An
/// eigenvalue below `negligible` times the largest counts as zero. If `units` is given, it is the
/// scale instead, so the solution divided by `units` has the least norm.
Eigen::MatrixXd least_norm_inverse(const Eigen::MatrixXd& gram, double negligible,
                                   const Eigen::VectorXd& units = {});

/// Returns the eigenvectors of a symmetric matrix, as columns.
Eigen::MatrixXd eigenvectors_of(const Eigen::MatrixXd& matrix);

/// Returns the least eigenvalue of a symmetric matrix.
double least_eigenvalue(const Eigen::MatrixXd& matrix);

}  // namespace lifehedge::host
