#pragma once

#include <dlfcn.h>

#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/backend.hpp"

namespace lifehedge::kernels {

/// A library that is opened at run time, so that the program also runs where it is not installed.
/// It stays open until the process ends.
class SharedLibrary {
 public:
  SharedLibrary() = default;
  /// A name without a folder is looked for by the loader. Throws `std::runtime_error`.
  explicit SharedLibrary(const std::string& file);

  bool has(const char* name) const { return dlsym(handle_, name) != nullptr; }

  template <class Function>
  Function* find(const std::string& name) const {
    void* found = dlsym(handle_, name.c_str());
    if (found == nullptr) throw std::runtime_error("it has no function " + name);
    return reinterpret_cast<Function*>(found);
  }

  std::filesystem::path folder() const;

 private:
  void* handle_ = nullptr;
};

/// A function of such a library, with the type that its header declares.
#define LIFEHEDGE_FUNCTION_OF(library, name) (library).find<decltype(name)>(#name)

/// Where a compiler's library may be.
struct LibrarySearch {
  const char* variable;              ///< If the environment has it, it names the only file to try.
  std::vector<std::string> names;    ///< The preferred one first.
  std::vector<std::string> folders;  ///< Patterns for glob(3), tried after the loader's own path.
};

/// Returns the folders in which software is installed for this user: the parent of each folder on
/// PATH, the active Python and conda environments, and ~/.local.
std::vector<std::string> install_prefixes();

/// Returns patterns for the folders of Python's packages, first the one that this code is in if it
/// is part of the Python package.
std::vector<std::string> python_package_folders();

struct CompilerLibrary {
  SharedLibrary library;
  Compiler compiler;
};

/// Opens the first library that `start` accepts. That function returns the compiler's name, or
/// throws `std::runtime_error` if the library does not work.
CompilerLibrary open_compiler(const LibrarySearch& search,
                              const std::function<std::string(const SharedLibrary&)>& start);

}  // namespace lifehedge::kernels
