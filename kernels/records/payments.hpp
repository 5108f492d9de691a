#pragma once

#include "kernels/records/core.hpp"

namespace lifehedge::kernels {

/// What a leg pays at one end of one step, for each unit of its amount.
struct PaymentWeights {
  int first = -1;  ///< Negative if nothing is due.
  int states = 0;

  LIFEHEDGE_INLINE bool due() const { return first >= 0; }
  /// The undiscounted payment over the discounted one; 0 if nothing is due.
  LIFEHEDGE_INLINE int accrual() const { return first; }
  /// The discounted payment to a life in these states at the start and at the end of the step.
  LIFEHEDGE_INLINE int of(int from, int to) const { return first + 1 + from * states + to; }
};

/// One payment rule of one contract: a scale, times an amount, times tabulated weights.
struct Leg {
  int first_step = 0;
  int end_step = 0;
  int sides = 1;    ///< 2 if the amount is random, and so is evaluated at both ends of a step.
  int weights = 0;  ///< The first of its `PaymentWeights`, by step and side.
  int scale = 0;
  Call amount;
  int transition =
      -1;  ///< Set if it is paid on a transition whose intensity its amount moves with.

  LIFEHEDGE_INLINE PaymentWeights weights_at(int step, int side, int live_states,
                                             int states) const {
    return {weights + ((step - first_step) * sides + side) * (1 + live_states * states), states};
  }
};

}  // namespace lifehedge::kernels
