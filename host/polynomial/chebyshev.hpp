#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/polynomial/moments.hpp"

namespace lifehedge::host {

struct Approximated {
  Eigen::RowVectorXd figures;  ///< As a row of a `MomentTable`.
  double error = 0;            ///< An estimate, for the first of them.
  int degree = 0;
};

/// The range of a factor's distance from its value today.
struct Side {
  int factor = 0;
  double low = 0;
  double high = 0;
};

/// The expectation of a weight times a function on a box, with the function replaced by its
/// Chebyshev series. Of the total degrees up to `most`, it takes that with the least error, which
/// is judged by the last quarter of the terms, by the rule for the coefficients, and by rounding.
Approximated expect_on(const std::vector<Side>& box,
                       const std::function<double(std::span<const double>)>& function,
                       const Polynomial& weight, MomentTable& moments, double time, int most);

}  // namespace lifehedge::host
