#include "host/base/whole_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <cerrno>
#include <deque>
#include <set>
#include <system_error>
#include <utility>

#include "host/base/place.hpp"

namespace lifehedge::host {
namespace {

void check_call(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category());
}

/// Follows symbolic links to their end, which need not exist.
std::filesystem::path behind_links(std::filesystem::path path) {
  for (int links = 0; links < 40 && std::filesystem::is_symlink(path); ++links)
    path = path.parent_path() / std::filesystem::read_symlink(path);
  return path;
}

/// Gives a new file the owner, group, access list and mode of the one that it replaces. A user may
/// not be allowed to, and a file system may have none of them, so a failure only leaves it private.
void keep_permissions(int file, const std::filesystem::path& old, const struct stat& status) {
  const bool has_group = fchown(file, status.st_uid, status.st_gid) == 0 ||
                         fchown(file, static_cast<uid_t>(-1), status.st_gid) == 0;
  const char* const access_list = "system.posix_acl_access";
  std::string list(4096, '\0');
  const ssize_t size = getxattr(old.c_str(), access_list, list.data(), list.size());
  const bool has_none = size < 0 && (errno == ENODATA || errno == ENOTSUP);
  if (has_none) fremovexattr(file, access_list);
  const bool has_list =
      has_none || (size > 0 && fsetxattr(file, access_list, list.data(), size, 0) == 0);
  fchmod(file, status.st_mode & (has_group && has_list ? 0777U : 0707U));
}

/// The new content of a file, which stays under a temporary name until it is put in place.
class Replacement {
 public:
  Replacement() = default;
  Replacement(const Replacement&) = delete;
  Replacement& operator=(const Replacement&) = delete;
  ~Replacement() {
    if (file_ >= 0) close(file_);
    if (!temporary_.empty()) unlink(temporary_.c_str());
  }

  void write_for(const std::filesystem::path& path, std::string_view content) {
    struct stat old {};
    const bool exists = stat(path.c_str(), &old) == 0;
    check_call(exists || errno == ENOENT);
    if (exists && !S_ISREG(old.st_mode)) {
      // A pipe or a device cannot be replaced, and a folder is refused here.
      file_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
      check_call(file_ >= 0);
    } else {
      target_ = behind_links(path);
      create(exists ? 0600 : 0666);
      if (exists) keep_permissions(file_, target_, old);
    }
    while (!content.empty()) {
      const ssize_t written = write(file_, content.data(), content.size());
      check_call(written >= 0 || errno == EINTR);
      content.remove_prefix(std::max<ssize_t>(written, 0));
    }
    check_call(fsync(file_) == 0 || errno == EINVAL);
    check_call(close(std::exchange(file_, -1)) == 0);
  }

  /// Returns the folder that has changed.
  std::filesystem::path put_in_place() {
    if (!temporary_.empty()) check_call(rename(temporary_.c_str(), target_.c_str()) == 0);
    temporary_.clear();
    return target_.parent_path() / ".";
  }

 private:
  /// A file or a link that has the name already is never opened.
  void create(mode_t mode) {
    for (int attempt = 0; file_ < 0; ++attempt) {
      const std::filesystem::path name =
          target_.parent_path() / fmt::format(".lifehedge.{}.{}.partial", getpid(), attempt);
      file_ = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
      check_call(file_ >= 0 || (errno == EEXIST && attempt < 10'000));
      if (file_ >= 0) temporary_ = name;
    }
  }

  std::filesystem::path target_, temporary_;
  int file_ = -1;
};

/// Makes a rename last through a loss of power. Not every folder can be opened or synced.
void sync_folder(const std::filesystem::path& folder) {
  const int file = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (file < 0) return;
  const int cause = fsync(file) == 0 ? 0 : errno;
  close(file);
  if (cause == EIO || cause == ENOSPC) throw std::system_error(cause, std::generic_category());
}

}  // namespace

void write_whole(const std::vector<WholeFile>& files) {
  std::deque<Replacement> replacements;
  std::filesystem::path current;
  try {
    for (const WholeFile& file : files) {
      current = file.path;
      replacements.emplace_back().write_for(current, file.content);
    }
    std::set<std::filesystem::path> folders;
    for (std::size_t n = 0; n < files.size(); ++n) {
      current = files[n].path;
      folders.insert(replacements[n].put_in_place());
    }
    for (const std::filesystem::path& folder : folders) sync_folder(folder);
  } catch (const std::system_error& error) {
    throw std::system_error(error.code(),
                            fmt::format("cannot write '{}'", printable(current.string())));
  }
}

void prepare_folder(const std::filesystem::path& folder, const std::string& option) {
  std::error_code error;
  if (!folder.empty()) std::filesystem::create_directories(folder, error);
  try {
    if (!error) Replacement().write_for(folder / ".lifehedge.probe", "");
  } catch (const std::system_error& failure) {
    error = failure.code();
  }
  if (error) {
    refuse({option, 0, 0, {}}, fmt::format("cannot write in '{}': {}; choose another place",
                                           printable(folder.string()), error.message()));
  }
}

}  // namespace lifehedge::host
