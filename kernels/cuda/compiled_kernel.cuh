#pragma once

#include <cuda_runtime.h>

#include "kernels/compile/nvrtc.hpp"

namespace lifehedge::kernels {

/// A kernel that NVRTC has compiled for one plan and pass, loaded for all devices.
class CompiledKernel {
 public:
  /// Loads the machine code, or else has the driver compile the PTX, as it must for a GPU that is
  /// newer than NVRTC. The current device must be one that the kernel is for.
  explicit CompiledKernel(CudaCode code);
  CompiledKernel(const CompiledKernel&) = delete;
  CompiledKernel& operator=(const CompiledKernel&) = delete;
  ~CompiledKernel();

  /// What the runtime's functions take in place of a kernel's address.
  const void* handle() const { return kernel_; }

 private:
  cudaError_t load(const std::string& image);

  CudaCode code_;  ///< The runtime may read it as late as a device's first launch.
  void* library_ = nullptr;
  const void* kernel_ = nullptr;
};

}  // namespace lifehedge::kernels
