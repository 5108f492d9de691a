#pragma once

#include <vector>

#include "host/expression/analyse.hpp"
#include "host/model/study.hpp"

namespace lifehedge::host {

/// An intensity, or a payment through time. Over a piece, the mean of its known factor multiplies
/// the mean of its random factor at the two ends.
struct Flow {
  const Formula* formula = nullptr;
  const Payment* payment = nullptr;  ///< Null for an intensity.
  Expression known;                  ///< The factor that is known today.
  Expression random;                 ///< May be null.
  /// Bounds on the random factor, which may be infinite.
  double least = 1;
  double most = 1;
  /// The random factor has no part that changes with time alone, so the value at the end of one
  /// piece serves the start of the next.
  bool is_carried = false;
  bool has_tables = false;  ///< In the random factor.
  bool is_timed = false;    ///< Some part of it that is known today changes with time.
  std::vector<int> columns{};

  bool may_be_negative() const { return least < 0; }
};

Flow flow_of(const Study& study, const Formula& formula, const Payment* payment);

}  // namespace lifehedge::host
