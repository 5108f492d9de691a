#pragma once

#include <string>
#include <vector>

namespace lifehedge::kernels {

/// Returns "NVRTC" and its version, or an empty string if it is not installed.
std::string nvrtc_name();

/// Compiles CUDA source that includes the policy kernel, and returns a cubin. It needs no GPU.
std::string compile_cuda(const std::string& text, int architecture);

struct EmbeddedHeader {
  const char* name;
  const char* text;
};

/// The headers that such source can include. The build writes them into the library.
const std::vector<EmbeddedHeader>& embedded_headers();

}  // namespace lifehedge::kernels
