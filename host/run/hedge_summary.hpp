#pragma once

#include <span>
#include <vector>

#include "host/solve/regression.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// All that the passes of a hedge have found.
struct Replayed {
  const Strategy& strategy;
  std::span<const double> noise;  ///< The standard error of each of its readings.
  const kernels::Job& job;
  std::span<const double> totals;
  std::span<const double> priced;   ///< Those of the pricing pass, or the same if there was none.
  std::span<const double> sources;  ///< Empty if there was no such pass.
};

Result summarize_hedge(const Study& study, const Plan& plan, const Replayed& replayed);

}  // namespace lifehedge::host
