#include "host/expression/compile.hpp"

#include <algorithm>
#include <array>

namespace lifehedge::host {
namespace {

using kernels::Operand;

struct Compiler {
  Variables random;
  std::span<const int> rows;
  Compiled result;

  Operand instruct(Op op, int target, const std::array<Operand, 3>& operands) {
    result.instructions.push_back({op, target, operands[0], operands[1], operands[2]});
    result.registers = std::max(result.registers, target + 1);
    return {Operand::Kind::scratch, target};
  }

  /// Registers from `free` on may be used.
  Operand emit(const Expression& node, int free) {
    if ((node->uses.variables & random) == 0) {
      result.inputs.push_back(node);
      return {Operand::Kind::input, static_cast<int>(result.inputs.size()) - 1};
    }
    if (node->kind == Node::Kind::variable)
      return {node->uses.duration ? Operand::Kind::peak : Operand::Kind::state, rows[node->index]};
    if (node->op == Op::power && node->operands[1]->kind == Node::Kind::number) {
      const double exponent = node->operands[1]->number;
      if (exponent == 2 || exponent == 0.5) {
        const Operand base = emit(node->operands[0], free);
        return instruct(exponent == 2 ? Op::multiply : Op::sqrt, free, {base, base, {}});
      }
    }
    std::array<Operand, 3> operands;
    int next = free;
    for (std::size_t i = 0; i < node->operands.size(); ++i) {
      operands[i] = emit(node->operands[i], next);
      if (operands[i].kind == Operand::Kind::scratch) ++next;
    }
    return instruct(node->op, free, operands);
  }
};

}  // namespace

Compiled compile(const Expression& expression, Variables random, std::span<const int> rows) {
  Compiler compiler{random, rows, {}};
  const Operand value = compiler.emit(expression, 0);
  if (value.kind != Operand::Kind::scratch) compiler.instruct(Op::copy, 0, {value, {}, {}});
  compiler.result.instructions.back().target = -1;
  // An operand that an operation does not use still names input 0.
  if (compiler.result.inputs.empty()) compiler.result.inputs.push_back(make_number(0));
  return compiler.result;
}

}  // namespace lifehedge::host
