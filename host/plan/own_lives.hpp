#pragma once

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// Adds the pure endowments on the book's own lives, and how each hedger blends its holdings of
/// them. The lives have been dealt out.
void add_own_lives(Builder& builder);

}  // namespace lifehedge::host
