#pragma once

#include <string>
#include <string_view>

namespace lifehedge::host {

/// Returns 32 hexadecimal digits that identify the bytes (XXH3-128).
std::string hash_of(std::string_view bytes);

/// A file that a study has read, with the hash of its bytes.
struct InputFile {
  std::string name;
  std::string hash;
  std::string reading{};  ///< Where its figures were found, and what they were taken to be.
};

}  // namespace lifehedge::host
