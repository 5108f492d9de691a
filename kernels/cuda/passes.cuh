#pragma once

#include <cuda_runtime.h>

#include "kernels/cuda/compiled_kernel.cuh"
#include "kernels/cuda/launch.cuh"

namespace lifehedge::kernels {

/// Returns the kernel that nvcc has compiled to walk the paths of any plan. Its argument is a
/// `Launch<Real>`.
template <class Real>
const void* general_kernel(Pass pass, bool by_policy);

/// Returns the kernel that turns the outputs of finished slices into their totals.
template <class Real>
const void* statistics_kernel();

/// The oldest architecture that this program has code for; 75 for sm_75.
int oldest_architecture();

}  // namespace lifehedge::kernels
