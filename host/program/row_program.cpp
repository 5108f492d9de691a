#include <set>
#include <utility>

#include "host/base/vectors.hpp"
#include "host/program/builder.hpp"

namespace lifehedge::host {

/// Turns the terms that some results need into instructions on rows. Operands, constants and
/// results have places of their own, and need no scratch register.
class ProgramBuilder::RowWriter {
 public:
  RowWriter(const ProgramBuilder& builder, const std::vector<Term>& results)
      : definitions_(builder.definitions_), readers_(definitions_.size()) {
    for (const Term result : results) ++readers_[results_.emplace_back(source(result.index))];
    for (int d = size_of(definitions_) - 1; d >= 0; --d) {
      if (readers_[d] == 0 || !is_computed(d)) continue;
      const kernels::PolicyInstruction& in = definitions_[d].instruction;
      const int a = source(in.a);
      const int b = source(in.b);
      const int c = source(in.c);
      computed_[d] = {Kind::compute, in.op, d, a, b, c};
      for (const int operand : std::set{a, b, c}) ++readers_[operand];
    }
  }

  /// Makes a product that only one sum reads part of a multiply-add.
  void fuse() {
    for (auto& [d, sum] : computed_) {
      if (sum.op != Op::add || sum.a == sum.b) continue;
      for (const auto& [term, other] : {std::pair{sum.a, sum.b}, {sum.b, sum.a}}) {
        const auto product = computed_.find(term);
        if (product == computed_.end() || product->second.op != Op::multiply || readers_[term] > 1)
          continue;
        sum = {Kind::compute, Op::multiply_add, d, product->second.a, product->second.b, other};
        computed_.erase(product);
        break;
      }
    }
  }

  RowProgram write() const {
    RowProgram program;
    std::vector<kernels::Operand> places = place_operands(program);
    // Until the end, a term with a place has its own index for a register, and result n has the
    // n-th index after the terms.
    const int first_result = size_of(definitions_);
    const int first_scratch = first_result + size_of(results_);
    std::vector<int> registers(first_scratch);
    for (int d = 0; d < first_scratch; ++d) registers[d] = computed_.contains(d) ? -1 : d;
    std::vector<kernels::PolicyInstruction> block;
    block.reserve(computed_.size() + results_.size());
    for (const auto& [d, instruction] : computed_) block.push_back(instruction);
    for (int n = 0; n < size_of(results_); ++n) {
      const int d = results_[n];
      if (is_computed(d) && readers_[d] == 1) {
        registers[d] = first_result + n;
      } else {
        block.push_back({Kind::compute, Op::copy, first_result + n, d, d, d});
      }
    }
    program.registers = assign_registers(block, registers, first_scratch) - first_scratch;
    places.resize(first_scratch);
    for (int n = 0; n < program.registers; ++n)
      places.push_back({kernels::Operand::Kind::scratch, n});
    for (const kernels::PolicyInstruction& in : block) {
      const int target =
          in.target < first_scratch ? -1 - (in.target - first_result) : in.target - first_scratch;
      program.instructions.push_back({in.op, target, places[in.a], places[in.b], places[in.c]});
    }
    return program;
  }

 private:
  bool is_computed(int d) const {
    return definitions_[d].source == Definition::Source::instruction;
  }

  /// A copy is only another name for its operand.
  int source(int d) const {
    while (is_computed(d) && definitions_[d].instruction.op == Op::copy)
      d = definitions_[d].instruction.a;
    return d;
  }

  /// Lists the inputs and the constants that are read, and returns each definition's place.
  std::vector<kernels::Operand> place_operands(RowProgram& program) const {
    std::vector<kernels::Operand> places(definitions_.size());
    for (int d = 0; d < size_of(places); ++d) {
      if (readers_[d] == 0 || definitions_[d].source != Definition::Source::operand) continue;
      places[d] = definitions_[d].operand;
      if (places[d].kind != kernels::Operand::Kind::input) continue;
      program.inputs.push_back(std::exchange(places[d].index, size_of(program.inputs)));
    }
    for (int d = 0; d < size_of(places); ++d) {
      if (readers_[d] == 0 || definitions_[d].source != Definition::Source::constant) continue;
      places[d].index = size_of(program.inputs) + size_of(program.constants);
      program.constants.push_back(definitions_[d].number);
    }
    return places;
  }

  const std::vector<Definition>& definitions_;
  std::vector<int> readers_;  ///< For each definition: the instructions and results that read it.
  std::vector<int> results_;
  std::map<int, kernels::PolicyInstruction> computed_;
};

RowProgram ProgramBuilder::finish_rows(const std::vector<Term>& results, bool fuses) const {
  RowWriter writer(*this, results);
  if (fuses) writer.fuse();
  return writer.write();
}

}  // namespace lifehedge::host
