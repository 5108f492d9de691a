#pragma once

#include "host/expression/expression.hpp"

namespace lifehedge::host {

/// `slope z + constant + weight max(strike - z, 0)`
struct Kink {
  double slope = 0;
  double constant = 0;
  double weight = 0;
  double strike = 0;
};

/// A random amount, written as `unit` times a function of one `level` that has at most one kink.
/// The function's parameters read only a model point's columns. So policies with their own
/// guarantees and funds, as in `max(units * fund, guarantee)`, can share the unit and the level.
struct Kinked {
  Expression unit;   ///< Null for 1.
  Expression level;  ///< Null if no factor of the amount has this form. The function is then 1.

  /// The function is `line + weight max(bend, 0)`. Each of the two is a slope and a constant.
  struct Line {
    Expression slope, constant;
  };
  Line line, bend;
  Expression weight;

  /// Returns one life's kink, as a function of z, the level times this sign.
  Kink kink_for(const Life& life, double sign) const;
};

/// Takes the random part of a `Factored`, which may be null.
Kinked find_kink(const Expression& amount, Variables random);

}  // namespace lifehedge::host
