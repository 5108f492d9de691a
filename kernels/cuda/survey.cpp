#include "kernels/cuda/backend.hpp"
#include "kernels/cuda/check.cuh"
#include "kernels/cuda/passes.cuh"

namespace lifehedge::kernels {
namespace {

std::string version_text(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

/// The runtime gives the same error for no driver as for an old one.
std::string why_no_gpus(cudaError_t status) {
  if (status == cudaSuccess || status == cudaErrorNoDevice)
    return "the NVIDIA driver finds no device";
  int driver = 0;
  if (status == cudaErrorStubLibrary ||
      (cudaDriverGetVersion(&driver) == cudaSuccess && driver == 0)) {
    return "no NVIDIA driver is installed";
  }
  if (status == cudaErrorInsufficientDriver) {
    return "the NVIDIA driver is too old: it supports CUDA " + version_text(driver) +
           ", and this program needs " + version_text(CUDART_VERSION / 1000 * 1000);
  }
  return std::string("CUDA cannot start: ") + cudaGetErrorString(status);
}

std::string no_code_for(const Gpu& gpu) {
  return "this program has no code for sm_" + std::to_string(gpu.architecture);
}

Gpu inspect(int id) {
  Gpu gpu{id, "GPU " + std::to_string(id), 0, 0, 0, {}};
  try {
    cudaDeviceProp properties{};
    check(cudaGetDeviceProperties(&properties, id), "asking about the device");
    gpu = {id,
           properties.name,
           10 * properties.major + properties.minor,
           properties.multiProcessorCount,
           properties.totalGlobalMem,
           {},
           properties.sharedMemPerMultiprocessor};
    if (gpu.architecture < oldest_architecture()) gpu.problem = no_code_for(gpu);
  } catch (const std::runtime_error& error) {
    gpu.problem = error.what();
  }
  return gpu;
}

/// Returns why the GPU cannot be opened or cannot load the kernels, or nothing if it can.
std::string try_to_open(const Gpu& gpu) {
  try {
    check(cudaSetDevice(gpu.id), "opening the device");
    cudaFuncAttributes attributes{};
    const cudaError_t loaded = cudaFuncGetAttributes(&attributes, statistics_kernel<float>());
    if (loaded == cudaErrorNoKernelImageForDevice || loaded == cudaErrorInvalidDeviceFunction) {
      static_cast<void>(cudaGetLastError());
      return no_code_for(gpu);
    }
    check(loaded, "loading the kernels");
    return "";
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

}  // namespace

GpuSurvey list_gpus(const std::vector<int>& ids) {
  // A failure leaves the count unwritten.
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status != cudaSuccess || count == 0) return {{}, why_no_gpus(status)};
  GpuSurvey survey;
  for (int id = 0; ids.empty() && id < count; ++id) survey.gpus.push_back(inspect(id));
  for (const int id : ids) {
    survey.gpus.push_back(
        id >= 0 && id < count
            ? inspect(id)
            : Gpu{id, "none", 0, 0, 0, "the ids here are 0 to " + std::to_string(count - 1)});
  }
  return survey;
}

GpuSurvey survey_gpus(const std::vector<int>& ids) {
  GpuSurvey survey = list_gpus(ids);
  for (Gpu& gpu : survey.gpus) {
    if (gpu.problem.empty()) gpu.problem = try_to_open(gpu);
  }
  return survey;
}

}  // namespace lifehedge::kernels
