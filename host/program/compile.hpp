#pragma once

#include <span>
#include <vector>

#include "host/expression/expression.hpp"

namespace lifehedge::host {

/// A register program for the random part of an expression.
struct Compiled {
  std::vector<kernels::Instruction> instructions;
  /// The largest parts that are known today, for the plan to tabulate.
  std::vector<Expression> inputs;
  int registers = 0;
};

/// `rows[v]` is the state row of the random variable v.
Compiled compile(const Expression& expression, Variables random, std::span<const int> rows);

}  // namespace lifehedge::host
