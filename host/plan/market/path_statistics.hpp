#pragma once

#include "host/plan/core/storage.hpp"

namespace lifehedge::host {

/// Gives a peak or an average its state rows, and returns its record. The variables that its
/// asset's price reads have their rows already.
kernels::PathStatistic plan_path_statistic(const Projection& projection, int variable,
                                           Storage& storage);

}  // namespace lifehedge::host
