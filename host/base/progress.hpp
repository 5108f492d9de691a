#pragma once

#include <functional>

namespace lifehedge::host {

/// A callback that receives the share of some work that is done. It may throw, to stop the work.
using Progress = std::function<void(double)>;

}  // namespace lifehedge::host
