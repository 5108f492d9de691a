#pragma once

#include <functional>
#include <string>
#include <vector>

#include "kernels/backend.hpp"

namespace lifehedge::kernels {

/// Opens NVRTC and tries it, the first time that it is called. That does not start CUDA.
Compiler find_nvrtc();

/// Returns the bytes that were stored under a key, or else makes, stores and returns them.
using KernelCache =
    std::function<std::string(const std::string& key, const std::function<std::string()>& make)>;

struct CudaCode {
  std::string ptx;
  std::string cubin;
};

/// Compiles CUDA source that includes path code, for this architecture or else for the newest
/// before it that NVRTC knows. It needs no GPU. The cache may be empty.
CudaCode compile_cuda(const std::string& text, int architecture, const KernelCache& cache);

struct EmbeddedHeader {
  const char* name;
  const char* text;
};

/// The headers that such source can include. The build writes them into the library.
const std::vector<EmbeddedHeader>& embedded_headers();

}  // namespace lifehedge::kernels
