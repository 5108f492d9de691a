#pragma once

#include "lifehedge/command.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

using Paths = std::vector<std::filesystem::path>;

/// Returns absolute paths, which stay right if the current folder changes.
Paths paths_of(const std::vector<InputHash>& inputs);

/// Refuses if a file of one of these names in the folder is an input, by any path or link.
void check_not_inputs(const std::filesystem::path& folder, const std::vector<std::string>& names,
                      const Paths& inputs);

/// Returns a warning that names any other files in the folder that a command writes, or else none.
std::vector<std::string> warn_of_stale_files(const std::filesystem::path& folder,
                                             const std::vector<std::string>& names,
                                             const Paths& inputs);

}  // namespace lifehedge::host
