#pragma once

#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

/// A block of rows for each live state.
struct StateRows {
  int first = 0;
  int stride = 0;

  LIFEHEDGE_INLINE int of(int state) const { return first + state * stride; }
};

/// What a liability tells the hedgers about one pool in one step. Cohorts and policies each fill
/// one, and the hedging code reads nothing else of them. Every field but `pool` names rows.
///
/// The features of a live state are those of the whole pool, as if all its lives were in that
/// state. Cohorts keep both ends of the step in the same rows, so a liability first calls the
/// functions that read `start`, then updates its features, and then calls those that read `end`.
struct PoolDate {
  int pool = 0;  ///< Its position among the basis's pools.
  StateRows start{};
  StateRows end{};
  int shares = 0;   ///< For each live state: the share of the pool that the lives there make up.
  int carried = 0;  ///< The first of the rows that the hedgers keep for it from step to step.
};

/// What becomes of a pool's lives in one live state, over the time that a regression covers.
struct PoolOutcome {
  StateRows features{};       ///< At the end, in each live state.
  StateRows probabilities{};  ///< Of being in each live state then. They multiply its features.
  bool has_payments = true;   ///< The liability has written their payments to the design rows.
};

}  // namespace lifehedge::kernels
