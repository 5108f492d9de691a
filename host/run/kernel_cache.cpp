#include "host/run/kernel_cache.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <functional>
#include <optional>
#include <sstream>
#include <system_error>

#include "host/base/hash.hpp"
#include "host/base/whole_file.hpp"

namespace lifehedge::host {
namespace {

constexpr const char* kernel_extension = ".kernel";

bool make_private_folder(const std::filesystem::path& folder) {
  std::error_code ignored;
  std::filesystem::create_directories(folder.parent_path(), ignored);
  mkdir(folder.c_str(), 0700);
  struct stat status {};
  return lstat(folder.c_str(), &status) == 0 && S_ISDIR(status.st_mode) &&
         status.st_uid == geteuid() && (status.st_mode & 077U) == 0;
}

/// The first line of a file. It covers the name, so that one kernel cannot pass for another.
std::string checksum_line(const std::filesystem::path& file, const std::string& code) {
  return hash_of(file.filename().string() + code) + "\n";
}

std::optional<std::string> read_kernel(const std::filesystem::path& file) {
  struct stat status {};
  if (lstat(file.c_str(), &status) != 0 || !S_ISREG(status.st_mode) || status.st_uid != geteuid())
    return std::nullopt;
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  std::string code(bytes.view().substr(bytes.view().find('\n') + 1));
  if (!bytes.view().starts_with(checksum_line(file, code))) return std::nullopt;
  std::error_code ignored;
  last_write_time(file, std::filesystem::file_time_type::clock::now(), ignored);
  return code;
}

void remove_least_used(const std::filesystem::path& folder, std::size_t most_files) {
  std::vector<std::pair<std::filesystem::file_time_type, std::filesystem::path>> files;
  for (const std::filesystem::directory_entry& entry :
       std::filesystem::directory_iterator(folder)) {
    if (entry.path().extension() == kernel_extension)
      files.emplace_back(entry.last_write_time(), entry.path());
  }
  std::ranges::sort(files, std::greater());
  for (std::size_t n = most_files; n < files.size(); ++n) std::filesystem::remove(files[n].second);
}

}  // namespace

std::filesystem::path kernel_cache_folder() {
  const char* cache = std::getenv("XDG_CACHE_HOME");
  if (cache != nullptr && *cache == '/') return std::filesystem::path(cache) / "lifehedge";
  const char* home = std::getenv("HOME");
  if (home != nullptr && *home == '/') return std::filesystem::path(home) / ".cache/lifehedge";
  return {};
}

kernels::KernelCache kernel_cache_in(const std::filesystem::path& folder, std::size_t most_files) {
  return [=](const std::string& key, const std::function<std::string()>& make) {
    if (folder.empty() || !make_private_folder(folder)) return make();
    const std::filesystem::path file = folder / (hash_of(key) + kernel_extension);
    if (std::optional<std::string> code = read_kernel(file)) return std::move(*code);
    std::string code = make();
    try {
      // Otherwise a link in its place would be followed.
      std::filesystem::remove(file);
      write_whole({{file, checksum_line(file, code) + code}});
      remove_least_used(folder, most_files);
    } catch (const std::system_error&) {
      // The disk may be full or read-only, and the run does not need it.
    }
    return code;
  };
}

}  // namespace lifehedge::host
