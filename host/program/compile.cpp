#include "host/program/compile.hpp"

#include "host/base/vectors.hpp"
#include "host/program/builder.hpp"

namespace lifehedge::host {

Compiled compile(const Expression& expression, Variables random, std::span<const int> rows) {
  using Kind = kernels::Operand::Kind;
  ProgramBuilder builder(1);
  std::vector<Expression> known;
  const Term value =
      builder.expression(expression, [&](const Expression& node) -> std::optional<Term> {
        if (node->kind == Node::Kind::number) return builder.constant(node->number);
        if ((node->uses.variables & random) == 0) {
          known.push_back(node);
          return builder.operand({Kind::input, size_of(known) - 1});
        }
        if (node->kind != Node::Kind::variable) return std::nullopt;
        return builder.operand({node->uses.duration ? Kind::peak : Kind::state, rows[node->index]});
      });
  const RowProgram program = builder.finish_rows({value}, false);
  Compiled compiled{program.instructions, {}, program.registers};
  for (const int input : program.inputs) compiled.inputs.push_back(known[input]);
  for (const double number : program.constants) compiled.inputs.push_back(make_number(number));
  return compiled;
}

}  // namespace lifehedge::host
