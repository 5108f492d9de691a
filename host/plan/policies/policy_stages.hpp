#pragma once

#include <vector>

#include "host/plan/policies/product_program.hpp"

namespace lifehedge::host {

/// The stages of some policies, and the numbers that they read.
struct StagedPolicies {
  std::vector<kernels::Policy> policies;  ///< They point into the next two.
  std::vector<kernels::PolicyStage> stages;
  std::vector<double> numbers;
  std::vector<const Formula*> floored;
  bool is_mirrored =
      false;  ///< The stages of each policy are followed by those of its reverse blocks.
  bool keeps_times = false;
  std::vector<double> times;  ///< If it keeps them: when each run of a block ends.
};

/// Lays a policy's own dates over the grid, and adds it. A step is cut at each date on which
/// something is due, a window opens or closes, or the random factor of a flow jumps. With
/// `observes`, a hedge sees the policy at the start of each step.
void add_stages(const Projection& projection, const ProductModel& model, const ModelPoint& point,
                bool observes, StagedPolicies& staged);

}  // namespace lifehedge::host
