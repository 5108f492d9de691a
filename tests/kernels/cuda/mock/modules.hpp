#pragma once

#include <string>
#include <string_view>

#include "tests/kernels/cuda/ptx/kernel.hpp"
#include "tests/kernels/cuda/ptx/memory.hpp"

// The kernels that the mock runtime knows: those that nvcc has put in the program, and those of
// libraries that are loaded while it runs.

namespace lifehedge::mock {

ptx::GlobalMemory& global_memory();

/// Keeps a module's PTX for the life of the process, and returns its handle.
void* add_module(std::string_view text);
std::string_view text_of(void* module);

/// Returns the handle of a module's kernel, or null if it has none of this name.
const void* find_kernel(void* module, const std::string& name);

/// Whether a kernel has PTX that a device of this architecture can run.
bool runs_on(const void* handle, int architecture);

/// Returns the kernel as parsed from the newest such PTX. Throws a `ptx::Fault` if it cannot be.
const ptx::Kernel& kernel_for(const void* handle, int architecture);

}  // namespace lifehedge::mock
