#include "kernels/compile/orc.hpp"

#include <stdexcept>

#ifdef LIFEHEDGE_LLVM_LIBRARY

#include <llvm-c/Core.h>
#include <llvm-c/IRReader.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <llvm/Config/llvm-config.h>

#include "kernels/compile/shared_library.hpp"

#define LIFEHEDGE_LLVM(name) LIFEHEDGE_FUNCTION_OF(llvm_library(), name)
#define LIFEHEDGE_TEXT(name) #name
#define LIFEHEDGE_TEXT_OF(macro) LIFEHEDGE_TEXT(macro)

namespace lifehedge::kernels {
namespace {

const SharedLibrary& llvm_library() {
  static const SharedLibrary library = [] {
    const SharedLibrary opened{LIFEHEDGE_LLVM_LIBRARY};
    if (!opened.is_open()) return opened;
    for (const char* part : {"TargetInfo", "Target", "TargetMC", "AsmPrinter"})
      opened.find<void()>(std::string("LLVMInitialize" LIFEHEDGE_TEXT_OF(LLVM_NATIVE_ARCH)) +
                          part)();
    return opened;
  }();
  return library;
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

std::string OrcCompiler::name() {
  return llvm_library().is_open() ? "LLVM " LLVM_VERSION_STRING : "";
}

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

std::string OrcCompiler::name() {
  return "";
}

OrcCompiler::~OrcCompiler() = default;

void* OrcCompiler::compile(const std::string& /*text*/) {
  throw std::logic_error("this build has no LLVM");
}

}  // namespace lifehedge::kernels

#endif
