#pragma once

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// Lays out the beliefs about a hidden factor, and each pool's regressors as they expect them. The
/// pools' bases have been chosen, and the state is closed.
void add_filter(Builder& builder);

}  // namespace lifehedge::host
