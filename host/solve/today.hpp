#pragma once

#include <vector>

#include "kernels/plan.hpp"

namespace lifehedge::host {

/// A group's regressors in today's state, without the instruments' returns.
std::vector<double> features_today(const kernels::Plan& plan, const kernels::Group& group);

}  // namespace lifehedge::host
