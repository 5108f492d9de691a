#pragma once

#include "kernels/portable.hpp"

// Rows, and what is computed from them.

namespace lifehedge::kernels {

/// Which copy of a row is meant. The state of the market and the factors is kept for both ends of
/// the step, and a group's own rows are counted from the first row given to it.
enum class Scope : int { start, end, fixed, own };

struct RowRef {
  int row = 0;
  Scope scope = Scope::fixed;
};

/// A constant plus a weighted sum of rows.
struct Form {
  Range terms;           ///< In `terms`.
  int coefficients = 0;  ///< For each step: the constant, then one for each term.
};

enum class Op : int {
  copy,
  add,
  subtract,
  multiply,
  divide,
  power,
  less,
  less_equal,
  equal,
  not_equal,
  minimum,
  maximum,
  absolute,
  exp,
  log,
  sqrt,
  floor,
  choose,
};

struct Operand {
  enum class Kind : int { input, state, scratch, peak };
  Kind kind = Kind::input;
  int index = 0;
};

struct Instruction {
  Op op = Op::copy;
  int target = 0;  ///< A scratch register. The last instruction writes the result instead.
  Operand a, b, c;
};

struct Program {
  Range instructions;
  int tally = 0;  ///< Counts results that are not finite.
};

/// An input of a program: `numbers[first + stride * (2 * step + side)]`.
struct Series {
  int first = 0;
  int stride = 0;
};

struct Call {
  int program = -1;  ///< None if negative.
  int inputs = 0;    ///< The first of them in `series`.
  int peak = 0;      ///< Which of a peak's rows it reads.
};

/// An intensity integrated over a step. If there is a call, its results at the two ends of the step
/// are among the form's terms.
struct Hazard {
  Form form;
  Call call;
  int tally = -1;  ///< Counts floored steps; negative where the intensity cannot be negative.
};

}  // namespace lifehedge::kernels
