#pragma once

#include <string>

#include "kernels/cuda/launch.cuh"

namespace lifehedge::kernels {

/// Returns the source of the kernel `walk` for one plan and pass. It is the general kernel, begun
/// by overwriting its argument with what is known of it: the plan's sizes, rows and short arrays of
/// records, and the geometry. The compiler then resolves every branch and address that follows from
/// them. The plan's numbers stay in memory, so a new market or a new seed needs no new kernel.
std::string kernel_text(const Plan& plan, const Settings& settings, const Geometry& geometry,
                        bool in_double);

}  // namespace lifehedge::kernels
