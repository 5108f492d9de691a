#pragma once

#include <cuda_runtime.h>

#include <string>

namespace lifehedge::kernels {

/// A policy kernel that NVRTC has compiled, loaded for all devices.
class CompiledKernel {
 public:
  /// Whether this build's runtime can load one.
  static bool can_load();

  explicit CompiledKernel(std::string cubin);
  CompiledKernel(const CompiledKernel&) = delete;
  CompiledKernel& operator=(const CompiledKernel&) = delete;
  ~CompiledKernel();

  cudaError_t launch(dim3 grid, void** arguments, int shared_bytes, cudaStream_t stream) const;

 private:
  std::string cubin_;  ///< The runtime may read it as late as a device's first launch.
  void* library_ = nullptr;
  const void* kernel_ = nullptr;
};

}  // namespace lifehedge::kernels
