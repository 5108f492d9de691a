#include "kernels/cuda/compiled_kernel.cuh"

#include <utility>

#include "kernels/cuda/check.cuh"

namespace lifehedge::kernels {

CompiledKernel::CompiledKernel(CudaCode code) : code_(std::move(code)) {
  cudaError_t status = code_.cubin.empty() ? cudaErrorNoKernelImageForDevice : load(code_.cubin);
  if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidKernelImage) {
    static_cast<void>(cudaGetLastError());
    status = load(code_.ptx);
  }
  check(status, "loading a kernel that was compiled for the study");
}

#ifdef LIFEHEDGE_NVRTC_RELEASE

cudaError_t CompiledKernel::load(const std::string& image) {
  cudaLibrary_t library = nullptr;
  cudaError_t status =
      cudaLibraryLoadData(&library, image.c_str(), nullptr, nullptr, 0, nullptr, nullptr, 0);
  if (status != cudaSuccess) return status;
  cudaKernel_t kernel = nullptr;
  status = cudaLibraryGetKernel(&kernel, library, "walk");
  // Loading is lazy, so only a use of the kernel shows whether the device can run it.
  cudaFuncAttributes attributes{};
  if (status == cudaSuccess)
    status = cudaFuncGetAttributes(&attributes, static_cast<const void*>(kernel));
  if (status != cudaSuccess) {
    ignore_on_release(cudaLibraryUnload(library));
    return status;
  }
  library_ = library;
  kernel_ = kernel;
  return cudaSuccess;
}

CompiledKernel::~CompiledKernel() {
  ignore_on_release(cudaLibraryUnload(static_cast<cudaLibrary_t>(library_)));
}

#else

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): it is a member in the other build
cudaError_t CompiledKernel::load(const std::string& /*image*/) {
  return cudaErrorNotSupported;
}

CompiledKernel::~CompiledKernel() = default;

#endif

}  // namespace lifehedge::kernels
