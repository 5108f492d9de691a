#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "host/input/csv.hpp"
#include "host/input/document.hpp"

namespace lifehedge::host {

struct InputFile {
  std::string name;
  std::string hash;
};

/// Opens the files that a study names, and keeps what a result must say about them.
struct Files {
  std::filesystem::path folder;
  std::vector<InputFile> opened;
  std::vector<std::string> warnings;

  /// The decoded text of the file that the value names, which becomes the last of `opened`.
  std::string text(const Value& name);
  Sheet sheet(const Value& name);
  /// Decodes, and warns if the encoding had to be guessed.
  std::string decoded(std::string_view bytes, const std::string& file);
};

}  // namespace lifehedge::host
