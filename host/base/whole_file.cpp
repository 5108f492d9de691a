#include "host/base/whole_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "host/base/place.hpp"

namespace lifehedge::host {
namespace {

std::filesystem::path temporary_for(const std::filesystem::path& path) {
  return path.parent_path() / fmt::format(".{}.{}.partial", path.filename().string(), getpid());
}

/// Writes a file and flushes it to disk. Returns `errno` on failure, or else 0.
int write_to_disk(const std::filesystem::path& path, std::string_view content) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (file < 0) return errno;
  int cause = 0;
  while (!content.empty() && cause == 0) {
    const ssize_t written = write(file, content.data(), content.size());
    if (written >= 0) {
      content.remove_prefix(written);
    } else if (errno != EINTR) {
      cause = errno;
    }
  }
  if (cause == 0 && fsync(file) != 0 && errno != EINVAL) cause = errno;
  if (close(file) != 0 && cause == 0) cause = errno;
  return cause;
}

}  // namespace

void write_whole(const std::vector<WholeFile>& files) {
  std::error_code error;
  const auto check = [&](const WholeFile& failed) {
    if (!error) return;
    std::error_code ignored;
    for (const WholeFile& file : files) std::filesystem::remove(temporary_for(file.path), ignored);
    throw std::system_error(error,
                            fmt::format("cannot write '{}'", printable(failed.path.string())));
  };
  for (const WholeFile& file : files) {
    const bool is_folder = std::filesystem::is_directory(file.path, error);
    error.assign(is_folder ? EISDIR : write_to_disk(temporary_for(file.path), file.content),
                 std::generic_category());
    check(file);
  }
  for (const WholeFile& file : files) {
    std::filesystem::rename(temporary_for(file.path), file.path, error);
    check(file);
  }
}

void prepare_folder(const std::filesystem::path& folder, const std::string& option) {
  std::error_code error;
  if (!folder.empty()) std::filesystem::create_directories(folder, error);
  if (!error) {
    const std::filesystem::path probe = temporary_for(folder / "probe");
    std::error_code ignored;
    error.assign(write_to_disk(probe, ""), std::generic_category());
    std::filesystem::remove(probe, ignored);
  }
  if (error) {
    refuse({option, 0, 0, {}}, fmt::format("cannot write in '{}': {}; choose another place",
                                           printable(folder.string()), error.message()));
  }
}

}  // namespace lifehedge::host
