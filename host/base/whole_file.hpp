#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace lifehedge::host {

struct WholeFile {
  std::filesystem::path path;
  std::string content;
};

/// Writes files so that a failure or a kill leaves none half written. All are flushed to disk under
/// temporary names before any is renamed. A file keeps its permissions, and a symbolic link
/// stays a link to the new content. Throws `std::system_error`.
void write_whole(const std::vector<WholeFile>& files);

/// Creates an output folder, and refuses one that cannot be written, so that a long run does not
/// fail at its end. `option` names it in the message.
void prepare_folder(const std::filesystem::path& folder, const std::string& option);

}  // namespace lifehedge::host
