#pragma once

#include <cstddef>
#include <filesystem>

#include "kernels/compile/nvrtc.hpp"

namespace lifehedge::host {

/// Returns `lifehedge` in the user's cache folder, as XDG defines that, or nothing if there is
/// none.
std::filesystem::path kernel_cache_folder();

/// Returns a cache of compiled kernels in a folder, which keeps those that were used last.
///
/// A GPU runs what the files hold, so the folder is used only if it is the user's own and closed to
/// everyone else. A file is written whole, and is made again if its checksum is wrong. Whatever
/// goes wrong with the cache costs only the time to compile.
kernels::KernelCache kernel_cache_in(const std::filesystem::path& folder,
                                     std::size_t most_files = 200);

}  // namespace lifehedge::host
