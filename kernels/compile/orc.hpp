#pragma once

#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "kernels/backend.hpp"

namespace lifehedge::kernels {

/// Opens LLVM the first time that it is called.
Compiler find_llvm();

/// Turns LLVM's textual IR into machine code for this processor, with ORC. The code lasts as long
/// as this does.
class OrcCompiler {
 public:
  OrcCompiler() = default;
  OrcCompiler(const OrcCompiler&) = delete;
  OrcCompiler& operator=(const OrcCompiler&) = delete;
  ~OrcCompiler();

  /// Returns the address of the module's function `policy`. A text is compiled only once.
  void* compile(const std::string& text);

 private:
  std::mutex mutex_;
  std::map<std::string, void*> functions_;
  std::vector<void*> engines_;
};

}  // namespace lifehedge::kernels
