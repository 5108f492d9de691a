#include "kernels/compile/orc.hpp"

#include <stdexcept>

#ifdef LIFEHEDGE_HAS_LLVM

#include <fmt/core.h>
#include <llvm-c/Core.h>
#include <llvm-c/IRReader.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <llvm/Config/llvm-config.h>

#include <string_view>

#include "kernels/compile/shared_library.hpp"

#define LIFEHEDGE_LLVM(name) LIFEHEDGE_FUNCTION_OF(opened_llvm().library, name)
#define LIFEHEDGE_TEXT(name) #name
#define LIFEHEDGE_TEXT_OF(macro) LIFEHEDGE_TEXT(macro)

namespace lifehedge::kernels {
namespace {

/// Releases 13 to 20 have the same C interface for all that is called here. The one that the build
/// saw is preferred, and then the newest.
LibrarySearch llvm_search() {
  LibrarySearch search{"LIFEHEDGE_LLVM_LIBRARY", {}, {}};
  for (const int release : {LLVM_VERSION_MAJOR, 20, 19, 18, 17, 16, 15, 14, 13}) {
    search.names.insert(search.names.end(), {fmt::format("libLLVM-{}.so.1", release),
                                             fmt::format("libLLVM-{}.so", release),
                                             fmt::format("libLLVM.so.{}.1", release)});
  }
  for (const std::string& prefix : install_prefixes()) search.folders.push_back(prefix + "/lib");
  return search;
}

std::string llvm_version(const SharedLibrary& library) {
  if (!library.has("LLVMGetVersion")) {
    // Before release 16 only llvm::LTOCodeGenerator::getVersionString() tells: "LLVM version X".
    const std::string_view text =
        library.find<const char*()>("_ZN4llvm16LTOCodeGenerator16getVersionStringEv")();
    return std::string(text.substr(text.rfind(' ') + 1));
  }
  unsigned major = 0;
  unsigned minor = 0;
  unsigned patch = 0;
  library.find<void(unsigned*, unsigned*, unsigned*)>("LLVMGetVersion")(&major, &minor, &patch);
  return fmt::format("{}.{}.{}", major, minor, patch);
}

const CompilerLibrary& opened_llvm() {
  static const CompilerLibrary opened = open_compiler(llvm_search(), [](const SharedLibrary& llvm) {
    // Release 13 brought the first of these, and 21 dropped the second.
    if (!llvm.has("LLVMRunPasses") || !llvm.has("LLVMOrcThreadSafeContextGetContext"))
      throw std::runtime_error("it is not LLVM 13 to 20");
    for (const char* part : {"TargetInfo", "Target", "TargetMC", "AsmPrinter"})
      llvm.find<void()>(std::string("LLVMInitialize" LIFEHEDGE_TEXT_OF(LLVM_NATIVE_ARCH)) + part)();
    return "LLVM " + llvm_version(llvm);
  });
  return opened;
}

[[noreturn]] void fail_to_compile(const std::string& message) {
  throw std::runtime_error("LLVM cannot compile a product: " + message +
                           "; set simulation.compile to false");
}

void check_llvm(LLVMErrorRef error) {
  if (error == nullptr) return;
  char* text = LIFEHEDGE_LLVM(LLVMGetErrorMessage)(error);
  const std::string message = text;
  LIFEHEDGE_LLVM(LLVMDisposeErrorMessage)(text);
  fail_to_compile(message);
}

LLVMOrcThreadSafeModuleRef optimised_module(const std::string& text) {
  LLVMOrcThreadSafeContextRef context = LIFEHEDGE_LLVM(LLVMOrcCreateNewThreadSafeContext)();
  LLVMModuleRef module = nullptr;
  char* message = nullptr;
  if (LIFEHEDGE_LLVM(LLVMParseIRInContext)(
          LIFEHEDGE_LLVM(LLVMOrcThreadSafeContextGetContext)(context),
          LIFEHEDGE_LLVM(LLVMCreateMemoryBufferWithMemoryRangeCopy)(text.data(), text.size(),
                                                                    "product"),
          &module, &message) != 0)
    fail_to_compile(message);
  LLVMPassBuilderOptionsRef options = LIFEHEDGE_LLVM(LLVMCreatePassBuilderOptions)();
  check_llvm(LIFEHEDGE_LLVM(LLVMRunPasses)(
      module, "function(mem2reg,early-cse,instsimplify,adce,loop-mssa(licm))", nullptr, options));
  LIFEHEDGE_LLVM(LLVMDisposePassBuilderOptions)(options);
  LLVMOrcThreadSafeModuleRef result =
      LIFEHEDGE_LLVM(LLVMOrcCreateNewThreadSafeModule)(module, context);
  LIFEHEDGE_LLVM(LLVMOrcDisposeThreadSafeContext)(context);
  return result;
}

}  // namespace

Compiler find_llvm() {
  return opened_llvm().compiler;
}

// NOLINTNEXTLINE(bugprone-exception-escape): an engine exists only if the library has these
OrcCompiler::~OrcCompiler() {
  for (void* engine : engines_) LIFEHEDGE_LLVM(LLVMConsumeError)
  (LIFEHEDGE_LLVM(LLVMOrcDisposeLLJIT)(static_cast<LLVMOrcLLJITRef>(engine)));
}

void* OrcCompiler::compile(const std::string& text) {
  if (const std::scoped_lock lock(mutex_); functions_.contains(text)) return functions_[text];
  // Each text has an engine of its own, so that several threads can compile at once.
  LLVMOrcLLJITRef engine = nullptr;
  check_llvm(LIFEHEDGE_LLVM(LLVMOrcCreateLLJIT)(&engine, nullptr));
  {
    const std::scoped_lock lock(mutex_);
    engines_.push_back(engine);
  }
  check_llvm(LIFEHEDGE_LLVM(LLVMOrcLLJITAddLLVMIRModule)(
      engine, LIFEHEDGE_LLVM(LLVMOrcLLJITGetMainJITDylib)(engine), optimised_module(text)));
  LLVMOrcExecutorAddress address = 0;
  check_llvm(LIFEHEDGE_LLVM(LLVMOrcLLJITLookup)(engine, &address, "policy"));
  const std::scoped_lock lock(mutex_);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): LLVM gives the address as an integer
  return functions_[text] = reinterpret_cast<void*>(address);
}

}  // namespace lifehedge::kernels

#else

namespace lifehedge::kernels {

Compiler find_llvm() {
  return {"", "this program was built without LLVM"};
}

OrcCompiler::~OrcCompiler() = default;

void* OrcCompiler::compile(const std::string& /*text*/) {
  throw std::logic_error("this build has no LLVM");
}

}  // namespace lifehedge::kernels

#endif
