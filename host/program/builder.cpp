#include "host/program/builder.hpp"

#include <algorithm>
#include <bit>

#include "host/base/vectors.hpp"

namespace lifehedge::host {

using kernels::PolicyInstruction;

/// Returns the operands that name other instructions' results.
std::vector<int*> ProgramBuilder::operands_of(PolicyInstruction& instruction) {
  if (!instruction.has_target()) return {&instruction.b};
  if (instruction.kind != PolicyInstruction::Kind::compute) return {};
  return {&instruction.a, &instruction.b, &instruction.c};
}

/// Gives registers to a block's instructions, whose targets and operands are definitions. Those
/// that have a register already keep it, and a result takes the lowest free one from `first` on.
/// Returns the register after the last.
int ProgramBuilder::assign_registers(std::vector<PolicyInstruction>& block,
                                     std::vector<int> registers, int first) {
  std::map<int, std::size_t> last_use;
  for (std::size_t n = 0; n < block.size(); ++n) {
    for (const int* operand : operands_of(block[n])) last_use[*operand] = n;
  }
  std::vector<std::size_t> busy_until;
  for (std::size_t n = 0; n < block.size(); ++n) {
    PolicyInstruction& instruction = block[n];
    for (int* operand : operands_of(instruction)) *operand = registers[*operand];
    if (!instruction.has_target()) {
      instruction.target = 0;
      continue;
    }
    if (registers[instruction.target] < 0) {
      const auto free = static_cast<std::size_t>(
          std::ranges::find_if(busy_until, [&](std::size_t until) { return until <= n; }) -
          busy_until.begin());
      busy_until.resize(std::max(busy_until.size(), free + 1));
      busy_until[free] = last_use[instruction.target];
      registers[instruction.target] = first + static_cast<int>(free);
    }
    instruction.target = registers[instruction.target];
  }
  return first + size_of(busy_until);
}

void ProgramBuilder::begin_block(int block) {
  block_ = block;
  written_.clear();
}

Term ProgramBuilder::constant(double number) {
  const auto [entry, added] =
      constants_.try_emplace(std::bit_cast<std::uint64_t>(number), size_of(definitions_));
  if (added) definitions_.push_back({Definition::Source::constant, number});
  return {this, entry->second};
}

Term ProgramBuilder::operand(kernels::Operand source) {
  const auto [entry, added] =
      operands_.try_emplace({source.kind, source.index}, size_of(definitions_));
  if (added) definitions_.push_back({Definition::Source::operand, 0, {}, source});
  return {this, entry->second};
}

Term ProgramBuilder::define(const PolicyInstruction& in) {
  const auto [entry, added] =
      written_.try_emplace({in.kind, in.op, in.a, in.b, in.c}, size_of(definitions_));
  if (!added && in.has_target()) return {this, entry->second};
  blocks_[block_].instructions.push_back(size_of(definitions_));
  definitions_.push_back({Definition::Source::instruction, 0, in});
  return {this, size_of(definitions_) - 1};
}

bool ProgramBuilder::is_constant(Term term, double number) const {
  const Definition& definition = definitions_[term.index];
  return definition.source == Definition::Source::constant && definition.number == number;
}

Term ProgramBuilder::compute(Op op, Term a, Term b, Term c) {
  std::vector<Expression> numbers;
  for (const Term operand : {a, b, c}) {
    if (definitions_[operand.index].source == Definition::Source::constant)
      numbers.push_back(make_number(definitions_[operand.index].number));
  }
  if (numbers.size() == 3 && op != Op::binomial && op != Op::if_less)
    return constant(make_operation(op, numbers)->number);
  if ((op == Op::add && is_constant(a, 0)) || (op == Op::multiply && is_constant(a, 1))) return b;
  if (((op == Op::add || op == Op::subtract) && is_constant(b, 0)) ||
      ((op == Op::multiply || op == Op::divide) && is_constant(b, 1)))
    return a;
  if (op == Op::choose && definitions_[a.index].source == Definition::Source::constant)
    return is_constant(a, 0) ? c : b;
  if (op == Op::power && is_constant(b, 2)) return a * a;
  if (op == Op::power && is_constant(b, 0.5)) return compute(Op::sqrt, a);
  return define({Kind::compute, op, 0, a.index, b.index, c.index});
}

Term ProgramBuilder::expression(const Expression& tree, const Reader& read) {
  if (const std::optional<Term> term = read(tree)) return *term;
  std::vector<Term> operands;
  operands.reserve(3);
  for (const Expression& part : tree->operands) operands.push_back(expression(part, read));
  operands.resize(3, Term(operands[0]));
  return compute(tree->op, operands[0], operands[1], operands[2]);
}

Term ProgramBuilder::load(Kind kind, int a, int stride) {
  return define({kind, Op::copy, 0, a, 0, stride});
}

Term ProgramBuilder::next_uniform() {
  return load(Kind::uniform, blocks_[block_].uniforms++);
}

void ProgramBuilder::add_to(int first, int stride, Term amount) {
  if (!is_constant(amount, 0)) define({Kind::add, Op::copy, 0, first, amount.index, stride});
}

CarriedRegister ProgramBuilder::add_register(bool watched) {
  carried_.push_back(size_of(definitions_));
  definitions_.push_back(
      {Definition::Source::carried, 0, {Kind::compute, Op::copy, size_of(watched_)}});
  watched_.push_back(watched);
  return {size_of(watched_) - 1};
}

Term ProgramBuilder::get(CarriedRegister carried) {
  const std::map<int, int>& assigned = blocks_[block_].assigned;
  const auto found = assigned.find(carried.index);
  return {this, found != assigned.end() ? found->second : carried_[carried.index]};
}

void ProgramBuilder::set(CarriedRegister carried, Term value) {
  if (value.index == get(carried).index) return;
  // Carried registers are written one by one as the block ends, so none may be the source
  // of another.
  if (definitions_[value.index].source == Definition::Source::carried)
    value = define({Kind::compute, Op::copy, 0, value.index, value.index, value.index});
  blocks_[block_].assigned[carried.index] = value.index;
}

void ProgramBuilder::add(CarriedRegister carried, Term amount) {
  set(carried, get(carried) + amount);
}

Term ProgramBuilder::marked(Term term) {
  blocks_[block_].instructions.push_back(size_of(definitions_));
  definitions_.push_back({Definition::Source::instruction,
                          0,
                          {Kind::compute, Op::copy, 0, term.index, term.index, term.index}});
  return {this, size_of(definitions_) - 1};
}

void ProgramBuilder::add_tangent(Term marked, CarriedRegister derivative, Term slope) {
  if (!is_constant(slope, 0)) tangents_.insert({marked.index, {derivative, slope.index}});
}

void ProgramBuilder::add_payment(Term payment) {
  blocks_[block_].payments.push_back(payment.index);
}

std::vector<bool> ProgramBuilder::sources_of(std::vector<int> waiting) const {
  std::vector<bool> needed(definitions_.size());
  while (!waiting.empty()) {
    const int d = waiting.back();
    waiting.pop_back();
    if (needed[d]) continue;
    needed[d] = true;
    PolicyInstruction instruction = definitions_[d].instruction;
    if (definitions_[d].source == Definition::Source::instruction) {
      for (const int* operand : operands_of(instruction)) waiting.push_back(*operand);
    } else if (definitions_[d].source == Definition::Source::carried) {
      for (const Block& block : blocks_) {
        if (block.assigned.contains(instruction.target))
          waiting.push_back(block.assigned.at(instruction.target));
      }
    }
  }
  return needed;
}

BuiltProgram ProgramBuilder::finish() const {
  std::vector<int> results;
  for (int d = 0; d < size_of(definitions_); ++d) {
    const Definition& definition = definitions_[d];
    if (definition.source == Definition::Source::carried ? watched_[definition.instruction.target]
                                                         : !definition.instruction.has_target())
      results.push_back(d);
  }
  const std::vector<bool> needed = sources_of(results);
  BuiltProgram program;
  std::vector<int> registers(definitions_.size(), -1);
  for (const auto& [bits, d] : constants_) {
    if (!needed[d]) continue;
    registers[d] = size_of(program.constants);
    program.constants.push_back(definitions_[d].number);
  }
  program.carried = size_of(carried_);
  for (int k = 0; k < program.carried; ++k) registers[carried_[k]] = program.register_of({k});
  for (const Block& block : blocks_) {
    std::vector<PolicyInstruction>& written = program.blocks.emplace_back();
    for (const int d : block.instructions) {
      if (needed[d]) written.emplace_back(definitions_[d].instruction).target = d;
    }
    for (const auto& [k, d] : block.assigned) {
      if (needed[carried_[k]]) written.push_back({Kind::compute, Op::copy, carried_[k], d, d, d});
    }
    const int first = size_of(program.constants) + program.carried;
    program.registers = std::max(program.registers, assign_registers(written, registers, first));
    program.uniforms.push_back(block.uniforms);
  }
  return program;
}

Term operator+(Term a, Term b) {
  return a.builder->compute(Op::add, a, b);
}

Term operator-(Term a, Term b) {
  return a.builder->compute(Op::subtract, a, b);
}

Term operator*(Term a, Term b) {
  return a.builder->compute(Op::multiply, a, b);
}

Term operator/(Term a, Term b) {
  return a.builder->compute(Op::divide, a, b);
}

}  // namespace lifehedge::host
