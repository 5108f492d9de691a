#include "kernels/compile/shared_library.hpp"

#include <fmt/core.h>
#include <glob.h>
#include <link.h>

#include <cstdlib>
#include <sstream>

namespace lifehedge::kernels {
namespace {

/// Returns the absolute folders that a variable lists. A relative one would run code from wherever
/// a study happens to be.
std::vector<std::string> folders_in(const char* variable) {
  const char* value = std::getenv(variable);
  std::istringstream list(value == nullptr ? "" : value);
  std::vector<std::string> folders;
  for (std::string folder; std::getline(list, folder, ':');) {
    if (folder.starts_with('/')) folders.push_back(folder);
  }
  return folders;
}

std::vector<std::string> files_to_try(const LibrarySearch& search) {
  std::vector<std::string> files;
  for (const std::string& name : search.names) {
    files.push_back(name);
    for (const std::string& folder : search.folders) {
      glob_t found{};
      if (glob(fmt::format("{}/{}", folder, name).c_str(), 0, nullptr, &found) == 0)
        files.insert(files.end(), found.gl_pathv, found.gl_pathv + found.gl_pathc);
      globfree(&found);
    }
  }
  return files;
}

}  // namespace

SharedLibrary::SharedLibrary(const std::string& file)
    : handle_(dlopen(file.c_str(), RTLD_LAZY | RTLD_LOCAL)) {
  if (handle_ == nullptr) throw std::runtime_error(dlerror());
}

std::filesystem::path SharedLibrary::folder() const {
  link_map* map = nullptr;
  dlinfo(handle_, RTLD_DI_LINKMAP, static_cast<void*>(&map));
  return std::filesystem::path(map->l_name).parent_path();
}

std::vector<std::string> install_prefixes() {
  std::vector<std::string> prefixes;
  for (const char* variable : {"VIRTUAL_ENV", "CONDA_PREFIX"}) {
    for (const std::string& folder : folders_in(variable)) prefixes.push_back(folder);
  }
  for (const std::string& folder : folders_in("PATH")) prefixes.push_back(folder + "/..");
  for (const std::string& home : folders_in("HOME")) prefixes.push_back(home + "/.local");
  return prefixes;
}

std::vector<std::string> python_package_folders() {
  std::vector<std::string> folders = folders_in("PYTHONPATH");
  Dl_info own{};
  if (dladdr(reinterpret_cast<void*>(&folders_in), &own) != 0 && *own.dli_fname == '/') {
    const std::filesystem::path package = std::filesystem::path(own.dli_fname).parent_path();
    if (package.filename() == "lifehedge") folders.insert(folders.begin(), package.parent_path());
  }
  for (const std::string& prefix : install_prefixes())
    folders.push_back(prefix + "/lib/python3*/*-packages");
  return folders;
}

CompilerLibrary open_compiler(const LibrarySearch& search,
                              const std::function<std::string(const SharedLibrary&)>& start) {
  const char* named = std::getenv(search.variable);
  const bool is_named = named != nullptr && *named != '\0';
  std::string problem;
  for (const std::string& file :
       is_named ? std::vector<std::string>{named} : files_to_try(search)) {
    // A bare name that the loader does not know is no fault.
    bool exists = is_named || file.starts_with('/');
    try {
      const SharedLibrary library(file);
      exists = true;
      return {library, {start(library)}};
    } catch (const std::runtime_error& error) {
      if (exists && problem.empty())
        problem = fmt::format("{} cannot be used ({})", file, error.what());
    }
  }
  if (problem.empty()) problem = search.names.front() + " was not found";
  return {{},
          {"", fmt::format("{}; install it, or name its file in {}", problem, search.variable)}};
}

}  // namespace lifehedge::kernels
