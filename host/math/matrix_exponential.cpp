#include "host/math/matrix_exponential.hpp"

#include <unsupported/Eigen/MatrixFunctions>

namespace lifehedge::host {

Eigen::MatrixXd matrix_exponential(const Eigen::MatrixXd& matrix) {
  return matrix.exp();
}

}  // namespace lifehedge::host
