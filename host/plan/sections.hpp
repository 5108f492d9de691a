#pragma once

#include <vector>

#include "host/plan/pools.hpp"

namespace lifehedge::host {

/// Lays out the rest of the workspace, and deals the pools' contracts and lives out to sections.
void add_sections(Builder& builder, const Book& book, const std::vector<PlannedPool>& pools,
                  const std::vector<PlannedContract>& contracts, Task task);

}  // namespace lifehedge::host
