// Goes into the archive's copy of LLVM, since releases before 16 lack this function.

#include <llvm/Config/llvm-config.h>

// NOLINTNEXTLINE(readability-identifier-naming): LLVM's own name
extern "C" [[gnu::weak]] void LLVMGetVersion(unsigned* major, unsigned* minor, unsigned* patch) {
  *major = LLVM_VERSION_MAJOR;
  *minor = LLVM_VERSION_MINOR;
  *patch = LLVM_VERSION_PATCH;
}
