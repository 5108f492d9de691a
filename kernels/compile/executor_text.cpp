#include "kernels/compile/executor_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "kernels/compile/programs.hpp"

// The code reads through pointers that it advances at each step: `own` in the policy's numbers,
// `uniforms` in its uniforms, `dated` in the plan's numbers, and `scratch3` in lane scratch with a
// stride of 3. `reversed` and `scratch_3` go the other way.

namespace lifehedge::kernels {
namespace {

constexpr int most_doubled_instructions = 64;

std::string scratch_pointer(int stride) {
  return fmt::format("scratch{}{}", stride < 0 ? "_" : "", std::abs(stride));
}

std::string statement_of(const PolicyInstruction& in) {
  using Kind = PolicyInstruction::Kind;
  switch (in.kind) {
    case Kind::own_number: return fmt::format("r{} = own[{}];", in.target, in.a);
    case Kind::step_number:
      return fmt::format("r{} = {}[{}];", in.target, in.c < 0 ? "reversed" : "dated", in.a);
    case Kind::uniform: return fmt::format("r{} = uniforms[{} * block_threads];", in.target, in.a);
    case Kind::read:
      return fmt::format("r{} = {}[{} * block_threads];", in.target, scratch_pointer(in.c), in.a);
    case Kind::store: return fmt::format("uniforms[{} * block_threads] = r{};", in.a, in.b);
    // No other thread adds to this lane scratch. An atomic only saves waiting for its old value.
    case Kind::add:
      return fmt::format("atomicAdd({} + {} * block_threads, r{});", scratch_pointer(in.c), in.a,
                         in.b);
    case Kind::compute: break;
  }
  const std::string function =
      in.op == Op::binomial ? "binomial" : fmt::format("apply<Op({})>", static_cast<int>(in.op));
  return fmt::format("r{} = {}(r{}, r{}, r{});", in.target, function, in.a, in.b, in.c);
}

/// Returns the code that runs a block for the steps of a stage.
std::string stage_text(const PolicyBlock& block, Span<PolicyInstruction> instructions,
                       bool repeats) {
  using Kind = PolicyInstruction::Kind;
  std::set<int> strides;
  std::string body;
  for (const PolicyInstruction& in : instructions) {
    body += statement_of(in) + "\n";
    if (in.kind == Kind::read || in.kind == Kind::add) strides.insert(in.c);
  }
  std::string pointers = "[[maybe_unused]] const Lane* dated = numbers + first;\n";
  if (std::ranges::any_of(instructions, [](const PolicyInstruction& in) {
        return in.kind == Kind::step_number && in.c < 0;
      })) {
    pointers += "const Lane* reversed = numbers - first;\n";
    body += "--reversed;\n";
  }
  for (const int stride : strides) {
    pointers += fmt::format("Lane* {} = scratch + long(first) * ({} * block_threads);\n",
                            scratch_pointer(stride), stride);
    body += fmt::format("{} += {} * block_threads;\n", scratch_pointer(stride), stride);
  }
  body +=
      fmt::format("own += {};\nuniforms += {} * block_threads;\n", block.numbers, block.uniforms);
  if (!repeats) return pointers + body;
  // With two steps in a turn, the amounts that one step hands to the next need not be moved.
  if (instructions.size <= most_doubled_instructions) body += "if (++dated == end) break;\n" + body;
  return fmt::format(
      "{}const Lane* end = dated + stage->steps.count;\nLIFEHEDGE_ROLLED\ndo {{\n{}}} while "
      "(++dated != end);\n",
      pointers, body);
}

/// `repeating` has the blocks that some stage runs for several steps.
std::string function_of(const Plan& plan, int index, const std::set<int>& repeating) {
  const PolicyProgram& program = plan.policies.programs[index];
  // About half of all stages are of the repeating blocks, so those are looked for first.
  std::string tests;
  std::string cases;
  int registers = program.constants.count + program.carried;
  for (int b = 0; b < program.blocks.count; ++b) {
    const PolicyBlock& block = plan.policies.blocks[program.blocks.first + b];
    const Span<PolicyInstruction> instructions =
        span_of(plan.policies.instructions)[block.instructions];
    const std::string text = stage_text(block, instructions, repeating.contains(b));
    if (repeating.contains(b)) {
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
  std::set<int> repeating;
  if (plan.policies.in_parts) {
    // One kernel serves all the parts, whatever their stages.
    for (std::size_t b = 0; b < plan.policies.blocks.size(); ++b)
      repeating.insert(static_cast<int>(b));
  }
  for (const PolicyStage& stage : plan.policies.stages) {
    if (stage.steps.count > 1) repeating.insert(stage.block);
  }
  std::string functions;
  std::string cases;
  for (const int program : programs_of(plan, pass)) {
    functions += function_of(plan, program, repeating);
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
