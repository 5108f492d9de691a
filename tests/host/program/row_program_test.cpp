#include <array>
#include <random>

#include "host/program/builder.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

using host::Op;
using kernels::Operand;

double result_of_operation(Op op, double a, double b, double c) {
  switch (op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::multiply_add: return a * b + c;
    case Op::minimum: return std::min(a, b);
    case Op::choose: return a != 0 ? b : c;
    default: return a;
  }
}

/// Runs a program whose input n is n - 2, and whose state row n holds 3 - n.
std::vector<double> run_rows(const host::RowProgram& program, std::size_t count) {
  std::vector<double> inputs;
  inputs.reserve(program.inputs.size());
  for (const int input : program.inputs) inputs.push_back(input - 2);
  inputs.insert(inputs.end(), program.constants.begin(), program.constants.end());
  std::vector<double> registers(program.registers, NAN);
  std::vector<double> results(count, NAN);
  const auto read = [&](Operand operand) -> double {
    if (operand.kind == Operand::Kind::state) return 3 - operand.index;
    return (operand.kind == Operand::Kind::input ? inputs : registers).at(operand.index);
  };
  for (const kernels::Instruction& in : program.instructions) {
    const double result = result_of_operation(in.op, read(in.a), read(in.b), read(in.c));
    (in.target < 0 ? results.at(-1 - in.target) : registers.at(in.target)) = result;
  }
  return results;
}

}  // namespace

TEST_CASE("a program on rows gives the results of the terms that it was built from") {
  const bool fuses = GENERATE(false, true);
  constexpr std::array operations{Op::add,     Op::add,    Op::subtract, Op::multiply,
                                  Op::minimum, Op::choose, Op::copy};
  std::mt19937 random(5);
  for (int round = 0; round < 300; ++round) {
    host::ProgramBuilder builder(1);
    std::vector<std::pair<host::Term, double>> terms;
    for (int n = 0; n < 3; ++n) {
      terms.emplace_back(builder.constant(n), n);
      terms.emplace_back(builder.operand({Operand::Kind::input, 2 * n}), 2 * n - 2);
      terms.emplace_back(builder.operand({Operand::Kind::state, n}), 3 - n);
    }
    const auto any = [&] { return terms[random() % terms.size()]; };
    while (terms.size() < 40) {
      const Op op = operations.at(random() % operations.size());
      const auto [a, x] = any();
      const auto [b, y] = op == Op::copy ? std::pair{a, x} : any();
      const auto [c, z] = op == Op::choose ? any() : std::pair{a, x};
      // Whole numbers of this size have no rounding error.
      if (const double value = result_of_operation(op, x, y, z); std::abs(value) < 1e6)
        terms.emplace_back(builder.compute(op, a, b, c), value);
    }
    std::vector<host::Term> results;
    std::vector<double> expected;
    for (const auto& [term, value] : {terms.back(), any(), any(), any()}) {
      results.push_back(term);
      expected.push_back(value);
    }
    REQUIRE(run_rows(builder.finish_rows(results, fuses), results.size()) == expected);
  }
}

TEST_CASE("a program on rows has only the instructions and the registers that it needs") {
  host::ProgramBuilder builder(1);
  const host::Term x = builder.operand({Operand::Kind::state, 0});
  const host::Term unused = builder.operand({Operand::Kind::input, 0}) * x;
  const host::Term result = (x * x + x) * (x * x + x);
  REQUIRE(unused.index != result.index);
  const host::RowProgram program = builder.finish_rows({result}, true);
  CHECK(program.instructions.size() == 2);
  CHECK(program.registers == 1);
  CHECK(program.inputs.empty());
  CHECK(builder.finish_rows({result}, false).instructions.size() == 3);
}

}  // namespace lifehedge::test
