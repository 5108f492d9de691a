#include "kernels/compile/nvrtc.hpp"

#include <stdexcept>

#ifdef LIFEHEDGE_NVRTC_LIBRARY

#include <fmt/core.h>
#include <nvrtc.h>

#include <algorithm>
#include <memory>

#include "kernels/compile/shared_library.hpp"

#define LIFEHEDGE_NVRTC(name) LIFEHEDGE_FUNCTION_OF(nvrtc_library(), name)

namespace lifehedge::kernels {
namespace {

const SharedLibrary& nvrtc_library() {
  static const SharedLibrary library{LIFEHEDGE_NVRTC_LIBRARY, LIFEHEDGE_NVRTC_NAME};
  return library;
}

/// NVRTC has no standard library. This is the little of it that path code uses.
constexpr const char* standard_library = R"(#pragma once
namespace std {
using size_t = decltype(sizeof(0));
using int32_t = int;
using uint32_t = unsigned;
using uint64_t = unsigned long long;
template <class T> constexpr bool is_real = false;
template <> constexpr bool is_real<float> = true;
template <> constexpr bool is_real<double> = true;
template <class T> concept floating_point = is_real<T>;
template <class T> T clamp(T x, T low, T high) { return x < low ? low : (x > high ? high : x); }
using ::copysign, ::exp, ::fabs, ::floor, ::frexp, ::isfinite, ::isnan, ::ldexp, ::log, ::sqrt;
}
)";

/// cuRAND's Philox asks this header whether it is on the host or on a device.
constexpr const char* device_target = R"(#pragma once
#define NV_IF_ELSE_TARGET(target, on_host, on_device) on_device
)";

int nearest_known(int architecture) {
  int count = 0;
  LIFEHEDGE_NVRTC(nvrtcGetNumSupportedArchs)(&count);
  std::vector<int> known(count);
  LIFEHEDGE_NVRTC(nvrtcGetSupportedArchs)(known.data());
  const auto after = std::ranges::upper_bound(known, architecture);
  return after == known.begin() ? architecture : after[-1];
}

/// Returns the PTX, a zero byte, and the cubin.
std::string run_nvrtc(const std::string& text, const std::vector<const char*>& options) {
  std::vector<const char*> names{"standard_library", "nv/target"};
  std::vector<const char*> texts{standard_library, device_target};
  for (const char* name : {"algorithm", "cmath", "concepts", "cstddef", "cstdint", "type_traits",
                           "vector", "cuda_runtime.h"}) {
    names.push_back(name);
    texts.push_back("#include <standard_library>\n");
  }
  for (const EmbeddedHeader& header : embedded_headers()) {
    names.push_back(header.name);
    texts.push_back(header.text);
  }
  nvrtcProgram program = nullptr;
  const auto destroy = [](nvrtcProgram* made) { LIFEHEDGE_NVRTC(nvrtcDestroyProgram)(made); };
  const auto check_nvrtc = [&](nvrtcResult result) {
    if (result == NVRTC_SUCCESS) return;
    std::size_t size = 1;
    if (program != nullptr) LIFEHEDGE_NVRTC(nvrtcGetProgramLogSize)(program, &size);
    std::string log(size, '\0');
    if (program != nullptr) LIFEHEDGE_NVRTC(nvrtcGetProgramLog)(program, log.data());
    log.pop_back();
    throw std::runtime_error(fmt::format(
        "NVRTC cannot compile a kernel for the study ({}); set simulation.compile to false\n{}",
        LIFEHEDGE_NVRTC(nvrtcGetErrorString)(result), log));
  };
  check_nvrtc(LIFEHEDGE_NVRTC(nvrtcCreateProgram)(&program, text.c_str(), "walk.cu",
                                                  static_cast<int>(names.size()), texts.data(),
                                                  names.data()));
  const std::unique_ptr<nvrtcProgram, decltype(destroy)> owner(&program, destroy);
  check_nvrtc(LIFEHEDGE_NVRTC(nvrtcCompileProgram)(program, static_cast<int>(options.size()),
                                                   options.data()));
  std::size_t ptx = 0;
  std::size_t cubin = 0;
  check_nvrtc(LIFEHEDGE_NVRTC(nvrtcGetPTXSize)(program, &ptx));
  check_nvrtc(LIFEHEDGE_NVRTC(nvrtcGetCUBINSize)(program, &cubin));
  std::string both(ptx + cubin, '\0');
  check_nvrtc(LIFEHEDGE_NVRTC(nvrtcGetPTX)(program, both.data()));
  check_nvrtc(LIFEHEDGE_NVRTC(nvrtcGetCUBIN)(program, both.data() + ptx));
  return both;
}

}  // namespace

std::string nvrtc_name() {
  if (!nvrtc_library().is_open()) return "";
  int major = 0;
  int minor = 0;
  LIFEHEDGE_NVRTC(nvrtcVersion)(&major, &minor);
  return fmt::format("NVRTC {}.{}", major, minor);
}

CudaCode compile_cuda(const std::string& text, int architecture, const KernelCache& cache) {
  const std::string target = fmt::format("--gpu-architecture=sm_{}", nearest_known(architecture));
  const std::vector<const char*> options{target.c_str(), "--std=c++20",
                                         "--device-as-default-execution-space", "-lineinfo"};
  // The key is all that the compiler is given.
  std::string key = nvrtc_name() + text + standard_library + device_target;
  for (const char* option : options) key += option;
  for (const EmbeddedHeader& header : embedded_headers()) key += header.text;
  const auto make = [&] { return run_nvrtc(text, options); };
  const std::string both = cache ? cache(key, make) : make();
  const std::size_t end = both.find('\0');
  return {both.substr(0, end), both.substr(end + 1)};
}

}  // namespace lifehedge::kernels

#else

std::string lifehedge::kernels::nvrtc_name() {
  return "";
}

lifehedge::kernels::CudaCode lifehedge::kernels::compile_cuda(const std::string& /*text*/,
                                                              int /*architecture*/,
                                                              const KernelCache& /*cache*/) {
  throw std::logic_error("this build has no NVRTC");
}

#endif
