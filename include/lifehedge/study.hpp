#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace lifehedge {

namespace host {
struct Study;
}

/// A study that has been read, with all the files that it names. Immutable, and cheap to copy.
class Study {
 public:
  /// Each override is `KEY=YAML`, as for `--set`. Throws `InputError`.
  static Study read(const std::filesystem::path& file,
                    const std::vector<std::string>& overrides = {});

  /// The same for YAML in memory. File names in it are relative to `folder`.
  static Study parse(const std::string& yaml, const std::vector<std::string>& overrides = {},
                     const std::filesystem::path& folder = {});

 private:
  friend const host::Study& contents_of(const Study& study);
  explicit Study(host::Study contents);

  std::shared_ptr<const host::Study> contents_;
};

}  // namespace lifehedge
