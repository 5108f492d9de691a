#include "kernels/cuda/compiled_kernel.cuh"

#include <utility>

#include "kernels/cuda/check.cuh"
#include "kernels/cuda/launch.cuh"

namespace lifehedge::kernels {

#ifdef LIFEHEDGE_NVRTC_LIBRARY

bool CompiledKernel::can_load() {
  return true;
}

CompiledKernel::CompiledKernel(std::string cubin) : cubin_(std::move(cubin)) {
  cudaLibrary_t library = nullptr;
  check(cudaLibraryLoadData(&library, cubin_.data(), nullptr, nullptr, 0, nullptr, nullptr, 0),
        "loading the compiled products");
  cudaKernel_t kernel = nullptr;
  const cudaError_t found = cudaLibraryGetKernel(&kernel, library, "policies");
  if (found != cudaSuccess) ignore_on_release(cudaLibraryUnload(library));
  check(found, "finding the compiled products' kernel");
  library_ = library;
  kernel_ = kernel;
}

CompiledKernel::~CompiledKernel() {
  ignore_on_release(cudaLibraryUnload(static_cast<cudaLibrary_t>(library_)));
}

cudaError_t CompiledKernel::launch(dim3 grid, void** arguments, int shared_bytes,
                                   cudaStream_t stream) const {
  return cudaLaunchKernel(kernel_, grid, dim3(block_threads), arguments, shared_bytes, stream);
}

#else

bool CompiledKernel::can_load() {
  return false;
}

CompiledKernel::CompiledKernel(std::string cubin) : cubin_(std::move(cubin)) {
  check(cudaErrorNotSupported, "loading the compiled products");
}

CompiledKernel::~CompiledKernel() = default;

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): it is a member in the other build
cudaError_t CompiledKernel::launch(dim3 /*grid*/, void** /*arguments*/, int /*shared_bytes*/,
                                   cudaStream_t /*stream*/) const {
  return cudaErrorNotSupported;
}

#endif

}  // namespace lifehedge::kernels
