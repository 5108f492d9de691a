#pragma once

#include <string>

#include "tests/kernels/cuda/ptx/kernel.hpp"

namespace lifehedge::ptx {

/// Returns the function of an opcode that reads and writes registers only, or null if it is not
/// known. The opcode has all its modifiers, as in "mul.wide.s32", and rounds to nearest.
Compute function_of(const std::string& opcode);

}  // namespace lifehedge::ptx
