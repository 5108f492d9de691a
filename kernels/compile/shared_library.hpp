#pragma once

#include <dlfcn.h>

#include <initializer_list>
#include <stdexcept>
#include <string>

namespace lifehedge::kernels {

/// A library that is opened at run time, so that the program also runs where it is not installed.
/// It stays open until the process ends.
class SharedLibrary {
 public:
  /// Opens the first of these that exists.
  SharedLibrary(std::initializer_list<const char*> files) {
    for (const char* file : files) {
      if (handle_ == nullptr) handle_ = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
    }
  }

  bool is_open() const { return handle_ != nullptr; }

  template <class Function>
  Function* find(const std::string& name) const {
    void* found = dlsym(handle_, name.c_str());
    if (found == nullptr) throw std::runtime_error("a compiler's library has no function " + name);
    return reinterpret_cast<Function*>(found);
  }

 private:
  void* handle_ = nullptr;
};

/// A function of such a library, with the type that its header declares.
#define LIFEHEDGE_FUNCTION_OF(library, name) (library).find<decltype(name)>(#name)

}  // namespace lifehedge::kernels
