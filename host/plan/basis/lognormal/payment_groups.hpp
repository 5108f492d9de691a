#pragma once

#include <vector>

#include "host/plan/basis/lognormal/terms.hpp"

namespace lifehedge::host::lognormal {

/// Some of a rule's later payments, taken to fall due together.
struct PaymentGroup {
  Horizon horizon;
  ByDate share;  ///< Of the value of all the rule's later payments.
};

/// Groups the payments that are still to come at each date. `weights` has those of each step, and
/// the nearest get the smallest groups.
std::vector<PaymentGroup> group_payments(const std::vector<double>& weights, int count);

}  // namespace lifehedge::host::lognormal
