#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace lifehedge::host {

struct WholeFile {
  std::filesystem::path path;
  std::string content;
};

/// Writes every file under a temporary name and to disk before it replaces any, so a failure or a
/// kill leaves no part of a file. Throws `std::system_error`.
void write_whole(const std::vector<WholeFile>& files);

/// Creates a folder, and refuses one that cannot be written, so that a long run does not end there.
/// `option` names it in the message.
void prepare_folder(const std::filesystem::path& folder, const std::string& option);

}  // namespace lifehedge::host
