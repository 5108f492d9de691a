#pragma once

#include <functional>
#include <vector>

namespace lifehedge::host {

using OdeState = std::vector<double>;
using OdeSystem = std::function<void(const OdeState& state, OdeState& rate, double time)>;

/// To find a function's limit at an end of an interval, it is evaluated this far inside.
constexpr double inward = 1e-9;

/// Carries `state` from one time to another, forwards or backwards, by adaptive Dormand-Prince
/// steps. The system must be smooth between them, and is never read at either end, where it may
/// jump. Returns false if the solution explodes.
[[nodiscard]] bool solve_ode(const OdeSystem& system, OdeState& state, double from, double to);

}  // namespace lifehedge::host
