#pragma once

#include <string>

#include "kernels/totals.hpp"

namespace lifehedge::kernels {

/// Returns CUDA source that defines `CompiledProducts`, which runs a pass's programs as
/// `Interpreter` does. It is made of the programs' opcodes and numbers alone.
std::string executor_text(const Plan& plan, Pass pass);

}  // namespace lifehedge::kernels
