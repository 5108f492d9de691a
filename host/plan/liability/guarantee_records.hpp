#pragma once

#include <span>
#include <utility>
#include <vector>

#include "host/plan/liability/guarantee_groups.hpp"

namespace lifehedge::host {

/// Returns the record of one leg for some members of a guarantee group. Each is given by its
/// position in the group and its units. The record has no rows yet.
kernels::GuaranteeLeg guarantee_leg(const PlannedGuarantees::CommonPayment& leg, int group,
                                    std::span<const std::pair<int, double>> members,
                                    Storage& storage);

/// Lets the last of the `legs` share the buffer of an earlier one, from `first` on, if that buffer
/// holds the same levels and payments as its own would.
void share_slots(const Study& study, int first, std::vector<kernels::GuaranteeLeg>& legs,
                 Storage& storage);

}  // namespace lifehedge::host
