#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace lifehedge::host {

using Lists = std::vector<std::vector<double>>;

/// What a pass has gathered from its first paths, or what a finished part of a run has found.
struct SavedWork {
  std::uint64_t paths = 0;
  Lists lists{};
  std::vector<std::string> warnings{};
};

/// The contents of a checkpoint. docs/reference/commands.md describes the file.
struct SavedRun {
  std::string job;      ///< The command, the precision and the inputs' hash.
  std::string request;  ///< A hash of the command, the study's name and the overrides.
  bool is_finished = false;
  std::map<std::string, SavedWork> work{};
};

/// Throws `std::system_error`.
void save_checkpoint(const SavedRun& run, const std::filesystem::path& file);

/// Nothing if there is no such file. Refuses one that is damaged or of a later format.
std::optional<SavedRun> load_checkpoint(const std::filesystem::path& file);

}  // namespace lifehedge::host
