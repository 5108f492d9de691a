#pragma once

#include <Eigen/Core>
#include <map>
#include <vector>

#include "host/model/polynomial_process.hpp"

namespace lifehedge::host {

/// The expectations of all monomials up to a degree in some factors, with their slopes in today's
/// state. The generator's matrix is large and sparse, so its exponential is applied as a series, in
/// extended precision, which Chebyshev polynomials of a high degree need.
class MomentTable {
 public:
  /// A row for each monomial: its expectation, then the slope in each of the factors that diffuse.
  using Table = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  /// `factors` includes all those that move them.
  MomentTable(const PolynomialProcess& process, const std::vector<int>& factors, int degree);

  int row_of(Powers powers) const { return space_.places.at(powers); }

  /// Valid until the next call.
  const Table& at(double time);

 private:
  void advance(Table& table, double years) const;

  MonomialSpace space_;
  double norm_ = 0;
  std::map<double, Table> known_;
};

/// How many monomials there are of at most this degree.
double monomials_up_to(int degree, std::size_t factors);

}  // namespace lifehedge::host
