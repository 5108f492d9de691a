#pragma once

#include "host/expression/expression.hpp"

namespace lifehedge::host {

/// Whether an expression has the same value on both sides of one of its comparisons, where the
/// comparison's operands are equal. `if(a > b, a - b, 0)` has, and so does not jump there. It says
/// no unless that follows from arithmetic alone.
bool branches_meet(const Node& whole, const Node& comparison);

}  // namespace lifehedge::host
