#pragma once

#include <cuda_runtime.h>

#include "kernels/cuda/compiled_kernel.cuh"
#include "kernels/cuda/launch.cuh"

namespace lifehedge::kernels {

/// Queues the kernels of one pass. Outputs, totals and tallies must be zero. `compiled` takes
/// the place of the policies' interpreter, unless it is null.
template <class Real>
void queue_pass(const Launch<Real>& launch, int batches, const CompiledKernel* compiled,
                cudaStream_t stream);

/// How many blocks of a pass fit on one multiprocessor of the current device.
template <class Real>
int resident_blocks(Pass pass, bool by_policy, int shared_bytes);

/// Fails if the current device cannot load the kernels.
cudaError_t load_kernels();

}  // namespace lifehedge::kernels
