#pragma once

#include <Eigen/Core>
#include <vector>

namespace lifehedge::host {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// As few rows as keep the length of `matrix * x`, for any x, to about 1e-7 of the longest column.
Eigen::MatrixXd fewest_rows(const Eigen::MatrixXd& matrix);

/// Some columns of a matrix, of which all are combinations to about 1e-7 of the longest.
struct Skeleton {
  std::vector<int> columns;
  RowMatrix combinations;  ///< A row for each of the matrix's columns.
};

Skeleton skeleton_of(const Eigen::MatrixXd& matrix);

}  // namespace lifehedge::host
