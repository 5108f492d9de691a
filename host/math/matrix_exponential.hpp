#pragma once

#include <Eigen/Core>

namespace lifehedge::host {

/// Returns Eigen's matrix exponential, which is slow to compile and so is instantiated only here.
Eigen::MatrixXd matrix_exponential(const Eigen::MatrixXd& matrix);

}  // namespace lifehedge::host
