#pragma once

#include <vector>

#include "host/expression/expression.hpp"
#include "kernels/plan.hpp"

namespace lifehedge::host {

/// The stages of some policies, and the numbers that they read.
struct StagedPolicies {
  kernels::PolicyList<kernels::Vector> list;  ///< Without segments, groups or pools.
  std::vector<const Formula*> floored;
  bool is_mirrored = false;  ///< Each policy's stages are followed by those of its reverse blocks.
  bool keeps_times = false;
  std::vector<double> times;  ///< If it keeps them: when each run of a block ends.
};

/// Appends the policies, stages and numbers of another list.
void append_policies(kernels::PolicyList<kernels::Vector>& list,
                     const kernels::PolicyList<kernels::Vector>& more);

/// Returns the most that one of a list's policies stores in the adjoint pass of this plan.
int tape_of(const kernels::PolicyPart<kernels::Vector>& plan,
            const kernels::PolicyList<kernels::Vector>& list);

}  // namespace lifehedge::host
