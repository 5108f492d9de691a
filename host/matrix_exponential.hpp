#pragma once

#include <Eigen/Core>

namespace lifehedge::host {

/// Eigen's, which is slow to compile and so has a file to itself.
Eigen::MatrixXd matrix_exponential(const Eigen::MatrixXd& matrix);

}  // namespace lifehedge::host
