#pragma once

#include "kernels/portable.hpp"

// A plan's records hold integers only. A field that is called a row is a row of the tile's
// workspace. A field that is called numbers, and a method that is named for a quantity, give a
// position in the plan's `numbers`. So one set of records serves both precisions.

namespace lifehedge::kernels {

/// Says which copy of a row is meant. State variables have one row at the start of the step and one
/// at its end. A subpool's own rows are counted from the first row that it was given.
enum class RowScope : int { start, end, fixed, own };

struct RowRef {
  int row = 0;
  RowScope scope = RowScope::fixed;
};

/// A constant plus a weighted sum of rows, with other coefficients in each step.
struct LinearForm {
  Range terms;           ///< In the plan's `terms`.
  int coefficients = 0;  ///< For each step: the constant, then one weight for each term.

  LIFEHEDGE_INLINE int constant(int step) const { return coefficients + step * (terms.count + 1); }
  LIFEHEDGE_INLINE int weight(int step, int term) const { return constant(step) + 1 + term; }
};

/// The operations of an expression.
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
  // Only the programs of proxy reserves have these.
  multiply_add,
  normal_tail,  ///< The probability that a standard normal is above the operand.
  // Only the programs of products have these.
  binomial,  ///< How many of a lives make a move of probability b, given the uniform c.
  if_less,   ///< c if a is less than b, and otherwise 0.
};

struct Operand {
  enum class Kind : int { input, state, scratch, peak };
  Kind kind = Kind::input;
  int index = 0;
};

struct Instruction {
  Op op = Op::copy;
  int target = 0;  ///< A scratch register, or if negative the result of the number `-1 - target`.
  Operand a, b, c;
};

/// The compiled form of the random part of an expression.
struct Program {
  Range instructions;
  int fault_counter = 0;  ///< The total that counts its results that are not finite.
};

/// An input of a program that is known today. It is a constant, or is tabulated by date or at both
/// ends of each step.
struct KnownInput {
  int first = 0;
  int step_stride = 0;
  int side_stride = 0;

  LIFEHEDGE_INLINE int at(int step, int side) const {
    return first + step_stride * step + side_stride * side;
  }
};

/// A program together with the inputs of one policy.
struct Call {
  int program = -1;  ///< Negative if there is nothing to run.
  int inputs = 0;    ///< The first input, in the plan's `series`.
  int peak = 0;      ///< Which of a peak's rows belongs to the policy's anniversary.
};

/// An intensity integrated over a step. If it has a call, the call's results at the two ends of the
/// step are among the form's terms.
struct Hazard {
  LinearForm form;
  Call call;
  int fault_counter = -1;  ///< Counts the steps that were floored at zero; negative if none can be.
};

}  // namespace lifehedge::kernels
