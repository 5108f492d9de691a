#include "kernels/compile/cuda_text.hpp"

#include <fmt/core.h>

#include <cmath>

#include "kernels/compile/programs.hpp"

namespace lifehedge::kernels {
namespace {

std::string statement_of(const PolicyInstruction& in) {
  using Kind = PolicyInstruction::Kind;
  switch (in.kind) {
    case Kind::own_number: return fmt::format("r{} = step.number(number + {});", in.target, in.a);
    case Kind::step_number: return fmt::format("r{} = step.number({} + index);", in.target, in.a);
    case Kind::word: return fmt::format("r{} = step.tile.bin(word + {});", in.target, in.a);
    case Kind::read:
      return fmt::format("r{} = step.tile.bin({} + {} * index);", in.target, in.a, in.c);
    case Kind::add: return fmt::format("step.tile.bin({} + {} * index) += r{};", in.a, in.c, in.b);
    case Kind::compute: break;
  }
  const std::string function =
      in.op == Op::binomial ? "binomial" : fmt::format("apply<Op({})>", static_cast<int>(in.op));
  return fmt::format("r{} = {}(r{}, r{}, r{});", in.target, function, in.a, in.b, in.c);
}

std::string function_of(const Plan& plan, int index) {
  const PolicyProgram& program = plan.policies.programs[index];
  std::string cases;
  int registers = program.constants.count + program.kept;
  for (int b = 0; b < program.blocks.count; ++b) {
    const PolicyBlock& block = plan.policies.blocks[program.blocks.first + b];
    cases += fmt::format(
        "case {}:\nLIFEHEDGE_ROLLED\nfor (; index < end; ++index, number += {}, word += {}) {{\n",
        b, block.numbers, block.words);
    for (const PolicyInstruction& in : span_of(plan.policies.instructions)[block.instructions]) {
      cases += statement_of(in) + "\n";
      registers = std::max(registers, in.target + 1);
    }
    cases += "}\nbreak;\n";
  }
  std::string declarations;
  for (int r = 0; r < registers; ++r) {
    const int number = program.constants.first + r;
    std::string value = "0";
    if (r < program.constants.count)
      value = std::isfinite(plan.numbers[number]) ? fmt::format("Lane({:a})", plan.numbers[number])
                                                  : fmt::format("step.number({})", number);
    declarations += fmt::format("[[maybe_unused]] Lane r{} = {};\n", r, value);
  }
  return fmt::format(
      "template <class Tile>\n"
      "LIFEHEDGE_INLINE void program{}(const Step<Tile>& step, const Policy& policy, int word) {{\n"
      "using Lane = typename Tile::Lane;\n{}int number = policy.numbers;\n"
      "for (const PolicyStage& stage : step.plan.policies.stages[policy.stages]) {{\n"
      "int index = stage.steps.first;\nconst int end = index + stage.steps.count;\n"
      "switch (stage.block) {{\n{}}}\n}}\n}}\n",
      index, declarations, cases);
}

}  // namespace

std::string executor_text(const Plan& plan, Pass pass) {
  std::string functions;
  std::string cases;
  for (const int program : programs_of(plan, pass)) {
    functions += function_of(plan, program);
    cases += fmt::format("case {0}: return program{0}(step, policy, word);\n", program);
  }
  return fmt::format(
      "#include \"kernels/path/policies/interpreter.hpp\"\nnamespace lifehedge::kernels {{\n{}"
      "struct CompiledProducts {{\ntemplate <class Tile>\n"
      "LIFEHEDGE_INLINE void operator()(const Step<Tile>& step, int program, const Policy& policy, "
      "int word) const {{\nswitch (program) {{\n{}}}\n}}\n}};\n}}\n",
      functions, cases);
}

std::string cuda_text(const Plan& plan, Pass pass, bool in_double) {
  return fmt::format(
      "#include \"kernels/cuda/policy_kernel.cuh\"\n{}using namespace lifehedge::kernels;\n"
      "extern \"C\" __global__ void __launch_bounds__(block_threads, least_blocks)\n"
      "policies(const __grid_constant__ Launch<{}> launch) {{\n"
      "run_policies(launch, CompiledProducts());\n}}\n",
      executor_text(plan, pass), in_double ? "double" : "float");
}

}  // namespace lifehedge::kernels
