#include "host/math/low_rank.hpp"

#include <Eigen/QR>

namespace lifehedge::host {
namespace {

struct Echelon {
  Eigen::MatrixXd triangle;  ///< The rows of R that are not negligible.
  Eigen::VectorXi order;     ///< For each of its columns, the original column.
};

Echelon echelon_of(const Eigen::MatrixXd& matrix) {
  // Scaled, so that no square overflows.
  const double scale = matrix.size() > 0 ? matrix.cwiseAbs().maxCoeff() : 0;
  if (scale == 0) return {};
  Eigen::ColPivHouseholderQR<Eigen::MatrixXd> factors(matrix / scale);
  factors.setThreshold(1e-7);
  Eigen::MatrixXd triangle = scale * factors.matrixQR().topRows(factors.rank());
  triangle.triangularView<Eigen::StrictlyLower>().setZero();
  return {triangle, factors.colsPermutation().indices()};
}

}  // namespace

Eigen::MatrixXd fewest_rows(const Eigen::MatrixXd& matrix) {
  const auto [triangle, order] = echelon_of(matrix);
  Eigen::MatrixXd rows(triangle.rows(), matrix.cols());
  for (int c = 0; c < order.size(); ++c) rows.col(order[c]) = triangle.col(c);
  return rows;
}

Skeleton skeleton_of(const Eigen::MatrixXd& matrix) {
  const auto [triangle, order] = echelon_of(matrix);
  const auto rank = triangle.rows();
  Skeleton skeleton{{order.data(), order.data() + rank}, RowMatrix(matrix.cols(), rank)};
  for (int c = 0; c < order.size(); ++c) {
    Eigen::VectorXd column = triangle.col(c);
    triangle.leftCols(rank).triangularView<Eigen::Upper>().solveInPlace(column);
    skeleton.combinations.row(order[c]) = column.transpose();
  }
  return skeleton;
}

}  // namespace lifehedge::host
