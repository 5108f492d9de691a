#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/projection/moments.hpp"

namespace lifehedge::host {

struct Approximated {
  Eigen::RowVectorXd figures;  ///< The expectation and its slopes, as in a row of a `MomentTable`.
  double error = 0;            ///< The estimated error of the expectation.
  int degree = 0;
};

/// The range of a factor's distance from its value today.
struct Side {
  int factor = 0;
  double low = 0;
  double high = 0;
};

/// Returns the expectation of a weight times a function on a box, with the function replaced by its
/// Chebyshev series. It takes the total degree, up to `most`, with the least error. That error is
/// estimated from the last quarter of the terms, from the quadrature of the coefficients, and from
/// rounding.
Approximated expect_on(const std::vector<Side>& box,
                       const std::function<double(std::span<const double>)>& function,
                       const Polynomial& weight, MomentTable& moments, double time, int most);

}  // namespace lifehedge::host
