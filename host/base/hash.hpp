#pragma once

#include <memory>
#include <string>
#include <string_view>

struct XXH3_state_s;

namespace lifehedge::host {

/// Returns 32 hexadecimal digits that identify the bytes (XXH3-128).
std::string hash_of(std::string_view bytes);

/// Finds the same hash of bytes that come in parts.
class Hasher {
 public:
  Hasher();
  void add(std::string_view bytes);
  std::string hash() const;

 private:
  std::shared_ptr<XXH3_state_s> state_;
};

/// A file that a study has read, with the hash of its bytes.
struct InputFile {
  std::string name;
  std::string hash;
  std::string reading{};  ///< Where its figures were found, and what they were taken to be.
};

}  // namespace lifehedge::host
