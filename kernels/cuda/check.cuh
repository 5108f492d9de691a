#pragma once

#include <cuda_runtime.h>

#include <stdexcept>
#include <string>

namespace lifehedge::kernels {

/// Device or pinned memory ran out. A smaller launch may still fit.
class OutOfGpuMemory : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// `action` completes "while ...".
inline void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  // Unless it is cleared, the error would be reported again by whatever next asks for the last one.
  static_cast<void>(cudaGetLastError());
  const std::string message =
      std::string("CUDA failed while ") + action + ": " + cudaGetErrorString(status);
  if (status == cudaErrorMemoryAllocation) throw OutOfGpuMemory(message);
  throw std::runtime_error(message);
}

/// Ignores an error in releasing a resource. Every result has been checked by then, or an exception
/// with the first cause is on its way, so there is nothing more to report.
inline void ignore_on_release(cudaError_t status) noexcept {
  if (status != cudaSuccess) static_cast<void>(cudaGetLastError());
}

}  // namespace lifehedge::kernels
