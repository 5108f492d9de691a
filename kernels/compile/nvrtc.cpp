#include "kernels/compile/nvrtc.hpp"

#include <stdexcept>

#ifdef LIFEHEDGE_NVRTC_RELEASE

#include <fmt/core.h>
#include <nvrtc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "kernels/compile/shared_library.hpp"

#define LIFEHEDGE_NVRTC(name) LIFEHEDGE_FUNCTION_OF(nvrtc, name)

namespace lifehedge::kernels {
namespace {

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

int nearest_known(const SharedLibrary& nvrtc, int architecture) {
  int count = 0;
  LIFEHEDGE_NVRTC(nvrtcGetNumSupportedArchs)(&count);
  std::vector<int> known(count);
  LIFEHEDGE_NVRTC(nvrtcGetSupportedArchs)(known.data());
  const auto after = std::ranges::upper_bound(known, architecture);
  return after == known.begin() ? architecture : after[-1];
}

/// Returns the PTX, a zero byte, and the cubin.
std::string run_nvrtc(const SharedLibrary& nvrtc, const std::string& text,
                      const std::vector<const char*>& options) {
  std::vector<const char*> names{"standard_library"};
  std::vector<const char*> texts{standard_library};
  for (const char* name : {"algorithm", "cmath", "concepts", "cstddef", "cstdint", "type_traits",
                           "utility", "vector", "cuda_runtime.h"}) {
    names.push_back(name);
    texts.push_back("#include <standard_library>\n");
  }
  for (const EmbeddedHeader& header : embedded_headers()) {
    names.push_back(header.name);
    texts.push_back(header.text);
  }
  nvrtcProgram program = nullptr;
  const auto destroy = [&](nvrtcProgram* made) { LIFEHEDGE_NVRTC(nvrtcDestroyProgram)(made); };
  const auto check_nvrtc = [&](nvrtcResult result) {
    if (result == NVRTC_SUCCESS) return;
    std::size_t size = 1;
    if (program != nullptr) LIFEHEDGE_NVRTC(nvrtcGetProgramLogSize)(program, &size);
    std::string log(size, '\0');
    if (program != nullptr) LIFEHEDGE_NVRTC(nvrtcGetProgramLog)(program, log.data());
    log.pop_back();
    throw std::runtime_error(fmt::format("{}: {}", LIFEHEDGE_NVRTC(nvrtcGetErrorString)(result),
                                         log.substr(0, log.find_last_not_of('\n') + 1)));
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
  if (cubin > 0) check_nvrtc(LIFEHEDGE_NVRTC(nvrtcGetCUBIN)(program, both.data() + ptx));
  return both;
}

/// Returns the toolkit's folders, and those of pip's packages for CUDA 13 and 12.
LibrarySearch nvrtc_search() {
  LibrarySearch search{
      "LIFEHEDGE_NVRTC_LIBRARY", {fmt::format("libnvrtc.so.{}", LIFEHEDGE_NVRTC_RELEASE)}, {}};
  for (const char* variable : {"CUDA_HOME", "CUDA_PATH"}) {
    const char* toolkit = std::getenv(variable);
    if (toolkit != nullptr && *toolkit == '/')
      search.folders.push_back(toolkit + std::string("/lib*"));
  }
  for (const std::string& packages : python_package_folders())
    search.folders.push_back(packages + "/nvidia/*/lib");
  for (const std::string& prefix : install_prefixes()) search.folders.push_back(prefix + "/lib*");
  search.folders.emplace_back("/usr/local/cuda*/lib*");
  return search;
}

std::string start_nvrtc(const SharedLibrary& nvrtc) {
  int major = 0;
  int minor = 0;
  LIFEHEDGE_NVRTC(nvrtcVersion)(&major, &minor);
  // NVRTC opens its builtins by their bare name, which works if they are loaded already.
  const std::filesystem::path builtins =
      nvrtc.folder() / fmt::format("libnvrtc-builtins.so.{}.{}", major, minor);
  if (exists(builtins)) static_cast<void>(SharedLibrary(builtins));
  // A run must know before its first path whether it has a compiler.
  run_nvrtc(nvrtc, "__global__ void nothing() {}", {"--gpu-architecture=sm_75"});
  return fmt::format("NVRTC {}.{}", major, minor);
}

const CompilerLibrary& opened_nvrtc() {
  static const CompilerLibrary opened = open_compiler(nvrtc_search(), start_nvrtc);
  return opened;
}

}  // namespace

Compiler find_nvrtc() {
  return opened_nvrtc().compiler;
}

CudaCode compile_cuda(const std::string& text, int architecture, const KernelCache& cache) {
  const SharedLibrary& nvrtc = opened_nvrtc().library;
  // A GPU that NVRTC does not know gets only PTX, which its driver assembles.
  const int known = nearest_known(nvrtc, architecture);
  const std::string target =
      fmt::format("--gpu-architecture={}_{}", known == architecture ? "sm" : "compute", known);
  const std::vector<const char*> options{target.c_str(), "--std=c++20",
                                         "--device-as-default-execution-space", "-lineinfo",
                                         "--prec-sqrt=false"};
  // The key is all that the compiler is given.
  std::string key = find_nvrtc().name + text + standard_library;
  for (const char* option : options) key += option;
  for (const EmbeddedHeader& header : embedded_headers()) key += header.text;
  const auto make = [&] {
    try {
      return run_nvrtc(nvrtc, text, options);
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(fmt::format(
          "NVRTC cannot compile a kernel for the study; set simulation.compile to false\n{}",
          error.what()));
    }
  };
  const std::string both = cache ? cache(key, make) : make();
  const std::size_t end = both.find('\0');
  return {both.substr(0, end), both.substr(end + 1)};
}

}  // namespace lifehedge::kernels

#else

lifehedge::kernels::Compiler lifehedge::kernels::find_nvrtc() {
  return {"", "this program was built without NVRTC"};
}

lifehedge::kernels::CudaCode lifehedge::kernels::compile_cuda(const std::string& /*text*/,
                                                              int /*architecture*/,
                                                              const KernelCache& /*cache*/) {
  throw std::logic_error("this build has no NVRTC");
}

#endif
