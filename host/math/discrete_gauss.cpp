#include "host/math/discrete_gauss.hpp"

#include <cmath>

#include "host/math/least_norm.hpp"

namespace lifehedge::host {

// Lanczos's iteration gives the Jacobi matrix, whose eigenvalues are the points (Golub and Welsch).
std::vector<WeightedPoint> gauss_rule_for(std::span<const WeightedPoint> terms, int most) {
  const auto count = static_cast<int>(terms.size());
  if (count <= most) return {terms.begin(), terms.end()};
  Eigen::VectorXd points(count);
  Eigen::VectorXd next(count);
  for (int n = 0; n < count; ++n) {
    points[n] = terms[n].point;
    next[n] = std::sqrt(terms[n].weight);
  }
  const double total = next.squaredNorm();
  Eigen::MatrixXd basis(count, most);
  Eigen::MatrixXd jacobi = Eigen::MatrixXd::Zero(most, most);
  int size = 0;
  while (size < most) {
    basis.col(size) = next.normalized();
    next = points.cwiseProduct(basis.col(size));
    for (int n = 0; n <= size; ++n) {
      jacobi(n, size) = jacobi(size, n) = next.dot(basis.col(n));
      next -= jacobi(n, size) * basis.col(n);
    }
    ++size;
    if (next.norm() <= 1e-7 * points.cwiseAbs().maxCoeff()) break;
  }
  jacobi.conservativeResize(size, size);
  const Eigen::MatrixXd vectors = eigenvectors_of(jacobi);
  std::vector<WeightedPoint> rule(size);
  for (int n = 0; n < size; ++n)
    rule[n] = {vectors.col(n).dot(jacobi.lazyProduct(vectors.col(n))),
               total * vectors(0, n) * vectors(0, n)};
  return rule;
}

}  // namespace lifehedge::host
