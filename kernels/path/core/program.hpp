#pragma once

#include "kernels/path/core/operations.hpp"
#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

/// An operand: a row, or else one number for all lanes.
template <class Lane>
struct Source {
  Lane constant;
  const Lane* row = nullptr;

  LIFEHEDGE_INLINE Lane operator[](int i) const { return row != nullptr ? row[i] : constant; }
};

template <class Lane>
struct RowOperation {
  Source<Lane> a, b, c;
  Lane* out = nullptr;
  int size = 0;

  template <Op Operation>
  LIFEHEDGE_INLINE void run() const {
    for (int i = 0; i < size; ++i) out[i] = apply<Operation>(a[i], b[i], c[i]);
  }
};

template <class Tile>
LIFEHEDGE_INLINE Source<typename Tile::Lane> source_of(const Step<Tile>& step, const Call& call,
                                                       int side, Operand operand) {
  using Lane = typename Tile::Lane;
  if (operand.kind == Operand::Kind::state) return {Lane(0), step.state(operand.index, side)};
  if (operand.kind == Operand::Kind::peak)
    return {Lane(0), step.state(operand.index + call.peak, side)};
  if (operand.kind == Operand::Kind::scratch) {
    return {Lane(0), step.row(step.plan.rows.registers + operand.index)};
  }
  const KnownInput series = step.plan.series[call.inputs + operand.index];
  return {step.number(series.at(step.index, side)), nullptr};
}

/// Runs a program at one end of the step. Its results go to consecutive rows.
template <class Tile>
LIFEHEDGE_SHARED void run_instructions(const Step<Tile>& step, const Call& call, int side,
                                       int first_result_row) {
  using Lane = typename Tile::Lane;
  LIFEHEDGE_PLAN_LOOP
  for (const Instruction& instruction :
       step.plan.instructions[step.plan.programs[call.program].instructions]) {
    Lane* out = step.row(instruction.target < 0 ? first_result_row - 1 - instruction.target
                                                : step.plan.rows.registers + instruction.target);
    dispatch(instruction.op,
             RowOperation<Lane>{source_of(step, call, side, instruction.a),
                                source_of(step, call, side, instruction.b),
                                source_of(step, call, side, instruction.c), out, step.size()});
  }
}

/// Evaluates an expression at one end of the step, into that side's temporary row. A result that is
/// not finite is counted, for the host to report, and replaced by zero.
template <class Tile>
LIFEHEDGE_SHARED typename Tile::Lane* run_program(const Step<Tile>& step, const Call& call,
                                                  int side) {
  using Lane = typename Tile::Lane;
  const Program program = step.plan.programs[call.program];
  Lane* result = step.row(step.plan.rows.result_at(side));
  run_instructions(step, call, side, step.plan.rows.result_at(side));
  for (int i = 0; i < step.size(); ++i) {
    const auto broken = is_nan(result[i] * Lane(0));
    if (any(broken)) {
      if (!step.hypothetical) step.tile.count_fault(program.fault_counter, broken, i);
      result[i] = select(broken, Lane(0), result[i]);
    }
  }
  return result;
}

/// Writes the step's integrated intensity, floored at zero.
template <class Tile>
LIFEHEDGE_SHARED void integrate(const Step<Tile>& step, const Hazard& hazard,
                                typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  if (hazard.call.program >= 0) {
    LIFEHEDGE_PLAN_LOOP
    for (int side = 0; side < 2; ++side) run_program(step, hazard.call, side);
  }
  evaluate(step, hazard.form, out);
  const int fault_counter = step.hypothetical ? -1 : hazard.fault_counter;
  for (int i = 0; i < step.size(); ++i) {
    const auto negative = out[i] < Lane(0);
    if (any(negative)) {
      if (fault_counter >= 0) step.tile.count_fault(fault_counter, negative, i);
      out[i] = select(negative, Lane(0), out[i]);
    }
  }
}

}  // namespace lifehedge::kernels
