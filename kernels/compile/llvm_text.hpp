#pragma once

#include <string>

#include "kernels/plan.hpp"

namespace lifehedge::kernels {

/// The lanes that a program is compiled for.
struct LaneShape {
  bool in_double = false;
  int width = 1;
};

/// Returns a module of LLVM's textual IR, whose function `policy` is a `CompiledPolicy` for one of
/// the plan's programs. It is made of the program's opcodes and numbers alone.
std::string llvm_text(const Plan& plan, int program, LaneShape lane);

}  // namespace lifehedge::kernels
