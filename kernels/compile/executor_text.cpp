#include "kernels/compile/executor_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <vector>

#include "kernels/compile/programs.hpp"

// The code reads through pointers that it advances at each step: `own` in the policy's numbers,
// `uniforms` in its uniforms, `dated` in the plan's numbers, and `scratch3` in lane scratch or
// `market3` in the market's table with a stride of 3. `reversed` and `market_3` go the other way.

namespace lifehedge::kernels {
namespace {

constexpr int most_doubled_instructions = 64;

const char* array_of(const PolicyInstruction& in) {
  return in.kind == PolicyInstruction::Kind::read ? "market" : "scratch";
}

std::string pointer_of(const PolicyInstruction& in) {
  return fmt::format("{}{}{}", array_of(in), in.c < 0 ? "_" : "", std::abs(in.c));
}

/// Returns, for each instruction, whether its result reaches a comparison, a `floor` or a condition
/// within the block. An error in its last bit could then change a branch.
std::vector<bool> deciding_instructions(Span<PolicyInstruction> instructions) {
  std::vector<bool> decides(instructions.size);
  std::set<int> exact;
  for (int n = instructions.size - 1; n >= 0; --n) {
    const PolicyInstruction& in = instructions[n];
    decides[n] = in.has_target() && exact.erase(in.target) > 0;
    if (in.kind != PolicyInstruction::Kind::compute) continue;
    if (in.op == Op::choose) exact.insert(in.a);
    if (in.op == Op::less || in.op == Op::less_equal || in.op == Op::equal ||
        in.op == Op::not_equal || in.op == Op::if_less || in.op == Op::floor)
      exact.insert({in.a, in.b});
    if (decides[n]) exact.insert({in.a, in.b, in.c});
  }
  return decides;
}

std::string statement_of(const PolicyInstruction& in, bool may_round) {
  using Kind = PolicyInstruction::Kind;
  switch (in.kind) {
    case Kind::own_number: return fmt::format("r{} = own[{}];", in.target, in.a);
    case Kind::step_number:
      return fmt::format("r{} = {}[{}];", in.target, in.c < 0 ? "reversed" : "dated", in.a);
    case Kind::uniform: return fmt::format("r{} = uniforms[{} * block_threads];", in.target, in.a);
    case Kind::read:
      return fmt::format("r{} = {}[{} * block_threads];", in.target, pointer_of(in), in.a);
    case Kind::store: return fmt::format("uniforms[{} * block_threads] = r{};", in.a, in.b);
    // No other thread adds to this lane scratch. An atomic only saves waiting for its old value.
    case Kind::add:
      return fmt::format("atomicAdd({} + {} * block_threads, r{});", pointer_of(in), in.a, in.b);
    case Kind::compute: break;
  }
  if (in.op == Op::divide && may_round)
    return fmt::format("r{} = quick_quotient(r{}, r{});", in.target, in.a, in.b);
  const std::string function =
      in.op == Op::binomial ? "binomial" : fmt::format("apply<Op({})>", static_cast<int>(in.op));
  return fmt::format("r{} = {}(r{}, r{}, r{});", in.target, function, in.a, in.b, in.c);
}

/// Returns the code that runs a block for the steps of a stage.
std::string stage_text(const PolicyBlock& block, Span<PolicyInstruction> instructions,
                       bool is_whole_step) {
  using Kind = PolicyInstruction::Kind;
  std::map<std::string, PolicyInstruction> by_pointer;
  std::string body;
  const std::vector<bool> decides = deciding_instructions(instructions);
  for (int n = 0; n < instructions.size; ++n) {
    const PolicyInstruction& in = instructions[n];
    // Other blocks assign variables, which a later block may compare.
    body += statement_of(in, is_whole_step && !decides[n]) + "\n";
    if (in.kind == Kind::read || in.kind == Kind::add) by_pointer[pointer_of(in)] = in;
  }
  std::string pointers = "[[maybe_unused]] const Lane* dated = numbers + first;\n";
  if (std::ranges::any_of(instructions, [](const PolicyInstruction& in) {
        return in.kind == Kind::step_number && in.c < 0;
      })) {
    pointers += "const Lane* reversed = numbers - first;\n";
    body += "--reversed;\n";
  }
  for (const auto& [name, in] : by_pointer) {
    pointers += fmt::format("Lane* {} = {} + long(first) * ({} * block_threads);\n", name,
                            array_of(in), in.c);
    body += fmt::format("{} += {} * block_threads;\n", name, in.c);
  }
  body +=
      fmt::format("own += {};\nuniforms += {} * block_threads;\n", block.numbers, block.uniforms);
  if (!is_whole_step) return pointers + body;
  // With two steps in a turn, the amounts that one step hands to the next need not be moved.
  if (instructions.size <= most_doubled_instructions) body += "if (++dated == end) break;\n" + body;
  return fmt::format(
      "{}const Lane* end = dated + stage->steps.count;\nLIFEHEDGE_ROLLED\ndo {{\n{}}} while "
      "(++dated != end);\n",
      pointers, body);
}

std::string function_of(const Plan& plan, int index) {
  const PolicyProgram& program = plan.policies.programs[index];
  // About half of all stages are of whole steps, so those are looked for first.
  std::string tests;
  std::string cases;
  int registers = program.constants.count + program.carried;
  for (int b = 0; b < program.blocks.count; ++b) {
    const PolicyBlock& block = plan.policies.blocks[program.blocks.first + b];
    const Span<PolicyInstruction> instructions =
        span_of(plan.policies.instructions)[block.instructions];
    const bool is_whole_step =
        b % (program.blocks.count / (program.is_adjoint ? 2 : 1)) == PolicyBlock::whole_step;
    const std::string text = stage_text(block, instructions, is_whole_step);
    if (is_whole_step) {
      tests += fmt::format("if (__builtin_expect(block == {}, 1)) {{\n{}continue;\n}}\n", b, text);
    } else {
      cases += fmt::format("case {}: {{\n{}break;\n}}\n", b, text);
    }
    for (const PolicyInstruction& in : instructions) registers = std::max(registers, in.target + 1);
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
      "LIFEHEDGE_INLINE void program{}(const Step<Tile>& step, const Policy& policy, int uniform) "
      "{{\n"
      "using Lane = typename Tile::Lane;\n{}const Lane* numbers = step.plan.numbers.data;\n"
      "const Lane* own = step.plan.policies.numbers.data + policy.numbers;\nLane* scratch = "
      "settled(&step.tile.lane_scratch(0));\n"
      "[[maybe_unused]] Lane* market = settled(&step.tile.market_scratch(0));\n"
      "Lane* uniforms = scratch + uniform * block_threads;\n"
      "const Span<PolicyStage> stages = "
      "step.plan.policies.stages[policy.stages];\nLIFEHEDGE_ROLLED\n"
      "for (const PolicyStage* stage = stages.data; stage != stages.data + stages.size; ++stage) "
      "{{\n"
      "const int block = stage->block;\nconst int first = stage->steps.first;\n"
      "{}switch (block) {{\n{}}}\n}}\n}}\n",
      index, declarations, tests, cases);
}

}  // namespace

std::string executor_text(const Plan& plan, Pass pass) {
  std::string functions;
  std::string cases;
  for (const int program : programs_of(plan, pass)) {
    functions += function_of(plan, program);
    cases += fmt::format("case {0}: return program{0}(step, policy, uniform);\n", program);
  }
  return fmt::format(
      "namespace lifehedge::kernels {{\n{}"
      "struct CompiledProducts {{\ntemplate <class Tile>\n"
      "LIFEHEDGE_INLINE void operator()(const Step<Tile>& step, int program, const Policy& policy, "
      "int uniform) const {{\nswitch (program) {{\n{}}}\n}}\n}};\n}}\n",
      functions, cases);
}

}  // namespace lifehedge::kernels
