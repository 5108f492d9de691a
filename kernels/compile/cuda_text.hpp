#pragma once

#include <string>

#include "kernels/totals.hpp"

namespace lifehedge::kernels {

/// Returns path code that defines `CompiledProducts`, which runs a pass's programs as `Interpreter`
/// does. It is made of the programs' opcodes and numbers alone.
std::string executor_text(const Plan& plan, Pass pass);

/// Returns the source of the kernel `policies`, with that executor.
std::string cuda_text(const Plan& plan, Pass pass, bool in_double);

}  // namespace lifehedge::kernels
