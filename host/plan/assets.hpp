#pragma once

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// The asset's risk premium over one step.
double premium_in(const Builder& builder, int asset, int step);

/// Adds an asset to those that the kernels simulate. Its price has a state row already.
void add_asset(Builder& builder, int asset, int return_row);

}  // namespace lifehedge::host
