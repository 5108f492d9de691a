#pragma once

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// Adds an asset to those that the kernels simulate. Its price has a state row already.
void add_asset(Builder& builder, int asset, int return_row);

}  // namespace lifehedge::host
