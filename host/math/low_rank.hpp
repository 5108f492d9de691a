#pragma once

#include <Eigen/Core>
#include <vector>

namespace lifehedge::host {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Returns a matrix R with as few rows as possible, such that `|R x| = |matrix x|` for any x, to
/// about 1e-7 of the longest column.
Eigen::MatrixXd fewest_rows(const Eigen::MatrixXd& matrix);

/// A subset of a matrix's columns that spans them all, to about 1e-7 of the longest: an
/// interpolative decomposition.
struct Skeleton {
  std::vector<int> columns;
  RowMatrix combinations;  ///< A row for each of the matrix's columns.
};

Skeleton skeleton_of(const Eigen::MatrixXd& matrix);

}  // namespace lifehedge::host
