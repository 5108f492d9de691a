#pragma once

#include <span>
#include <vector>

#include "host/solve/regression.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// All that the three passes of a hedge have found.
struct Replayed {
  const Strategy& strategy;
  std::span<const double> noise;  ///< The standard error of each of its readings.
  const kernels::Job& job;
  std::span<const double> totals;
};

Result summarize_hedge(const Study& study, const Plan& plan, const Replayed& replayed);

}  // namespace lifehedge::host
