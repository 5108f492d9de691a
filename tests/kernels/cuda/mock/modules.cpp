#include "tests/kernels/cuda/mock/modules.hpp"

#include <cuda_runtime.h>
#include <fatbinary_section.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <functional>
#include <map>

namespace lifehedge::mock {
namespace {

/// PTX by the architecture that it is for, the newest first.
using Module = std::map<int, std::string_view, std::greater<>>;

struct Function {
  const Module* module = nullptr;
  std::string name;
  std::map<int, ptx::Kernel> parsed;
};

struct Registry {
  std::deque<std::string> texts;
  std::deque<Module> modules;
  std::deque<Function> functions;
  std::map<const void*, Function*> by_handle;
};

Registry& registry() {
  static Registry only;
  return only;
}

/// Finds the PTX in an image, where each text ends in a zero byte.
Module* add_image(std::string_view image) {
  Module& module = registry().modules.emplace_back();
  constexpr std::string_view mark = "\n.target sm_";
  for (std::size_t at = image.find(mark); at != std::string_view::npos;
       at = image.find(mark, at + 1)) {
    const std::size_t start = image.rfind(".version", at);
    module[std::stoi(std::string(image.substr(at + mark.size(), 4)))] =
        image.substr(start, image.find('\0', at) - start);
  }
  return &module;
}

Function* add_function(const void* module, const std::string& name) {
  return &registry().functions.emplace_back(Function{static_cast<const Module*>(module), name, {}});
}

}  // namespace

ptx::GlobalMemory& global_memory() {
  static ptx::GlobalMemory only;
  return only;
}

void* add_module(std::string_view text) {
  return add_image(registry().texts.emplace_back(text));
}

std::string_view text_of(void* module) {
  return static_cast<const Module*>(module)->begin()->second;
}

const void* find_kernel(void* module, const std::string& name) {
  if (text_of(module).find(".entry " + name + "(") == std::string_view::npos) return nullptr;
  Function* function = add_function(module, name);
  return registry().by_handle[function] = function;
}

bool runs_on(const void* handle, int architecture) {
  const Module& module = *registry().by_handle.at(handle)->module;
  return module.lower_bound(architecture) != module.end();
}

const ptx::Kernel& kernel_for(const void* handle, int architecture) {
  Function& function = *registry().by_handle.at(handle);
  const auto& [target, text] = *function.module->lower_bound(architecture);
  if (!function.parsed.contains(target)) {
    ptx::Kernel kernel =
        ptx::parse_kernel(text, function.name, [](const std::vector<std::byte>& contents) {
          constexpr int device = ptx::GlobalMemory::every_device;
          const std::uint64_t address = global_memory().allocate(contents.size(), device);
          std::ranges::copy(contents, global_memory().region_of(address, device).bytes().begin());
          return address;
        });
    function.parsed[target] = std::move(kernel);
  }
  return function.parsed[target];
}

}  // namespace lifehedge::mock

// The functions by which nvcc's host code announces its kernels, from crt/host_runtime.h.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,readability-named-parameter)
extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
  // A fat binary begins with a magic number, a version, and the sizes of this header and the rest.
  struct Header {
    std::uint32_t magic;
    std::uint16_t version;
    std::uint16_t size;
    std::uint64_t contents;
  } header{};
  const auto* image =
      reinterpret_cast<const char*>(static_cast<__fatBinC_Wrapper_t*>(wrapper)->data);
  std::memcpy(&header, image, sizeof(header));
  return reinterpret_cast<void**>(
      lifehedge::mock::add_image({image + header.size, header.contents}));
}

void __cudaRegisterFunction(void** module, const char* stub, char*, const char* name, int, uint3*,
                            uint3*, dim3*, dim3*, int*) {
  lifehedge::mock::registry().by_handle[stub] =
      lifehedge::mock::add_function(static_cast<const void*>(module), name);
}

void __cudaRegisterFatBinaryEnd(void**) {}
void __cudaUnregisterFatBinary(void**) {}
void __cudaRegisterVar(void**, char*, char*, const char*, int, std::size_t, int, int) {}
char __cudaInitModule(void**) {
  return 1;
}
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,readability-named-parameter)
