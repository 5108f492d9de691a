#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "host/expression/expression.hpp"
#include "kernels/plan.hpp"

namespace lifehedge::host {

class ProgramBuilder;

/// A number on each path, in the block that is being written. Arithmetic on it adds instructions.
struct Term {
  ProgramBuilder* builder = nullptr;
  int index = 0;
};

/// A register that lasts from one block to the next.
struct CarriedRegister {
  int index = -1;

  bool exists() const { return index >= 0; }
};

/// A program that runs one lane through a policy's blocks. Its records have not yet joined a plan.
struct BuiltProgram {
  std::vector<std::vector<kernels::PolicyInstruction>> blocks;
  std::vector<int> uniforms;  ///< For each block.
  std::vector<double> constants;
  int carried = 0;
  int registers = 0;

  int register_of(CarriedRegister value) const {
    return static_cast<int>(constants.size()) + value.index;
  }
};

/// A program of one block, each of whose instructions runs over a whole row of a tile.
struct RowProgram {
  std::vector<kernels::Instruction> instructions;
  /// The inputs that it reads, as they were numbered for `operand`. The instructions count them
  /// from 0 in this order, and the constants after them.
  std::vector<int> inputs;
  std::vector<double> constants;
  int registers = 0;
};

/// Writes every program that the kernels run, a block at a time. It folds constants, works out a
/// repeated term once, drops what no result depends on, and assigns the registers.
class ProgramBuilder {
 public:
  using Kind = kernels::PolicyInstruction::Kind;

  explicit ProgramBuilder(int blocks) : blocks_(blocks) {}

  void begin_block(int block);
  int block() const { return block_; }

  Term constant(double number);
  Term compute(Op op, Term a, Term b, Term c);
  Term compute(Op op, Term a, Term b) { return compute(op, a, b, a); }
  Term compute(Op op, Term a) { return compute(op, a, a, a); }
  /// Gives the term for a part of an expression, or nothing if it is to be computed from its
  /// operands.
  using Reader = std::function<std::optional<Term>(const Expression&)>;
  Term expression(const Expression& tree, const Reader& read);
  /// Reads an input or a state row, in a `RowProgram`.
  Term operand(kernels::Operand source);
  /// Reads one of the policy's or the plan's numbers, or the lane scratch.
  Term load(Kind kind, int a, int stride = 0);
  Term next_uniform();
  /// Adds to the lane scratch at `first + stride step`.
  void add_to(int first, int stride, Term amount);

  /// A watched register is kept up to date for the host to read, though no sum may depend on it.
  CarriedRegister add_register(bool watched = false);
  /// How many such registers there are so far.
  int registers() const { return static_cast<int>(carried_.size()); }
  Term get(CarriedRegister carried);
  void set(CarriedRegister carried, Term value);
  void add(CarriedRegister carried, Term amount);

  /// Returns a copy of a term, for `add_tangent` to refer to.
  Term marked(Term term);
  /// Says that a marked term moves by `slope` for each unit of some parameter. The reverse blocks
  /// add the effect of that on the payments to `derivative`.
  void add_tangent(Term marked, CarriedRegister derivative, Term slope);
  /// Counts a term among the payments whose sum the reverse blocks differentiate.
  void add_payment(Term payment);
  /// Adds a reverse block for each block, after all of them. Block 0 must run first, and only then.
  void add_reverse_blocks();

  /// Returns the instruction that computes a term. Its operands are the indices of terms.
  const kernels::PolicyInstruction& instruction_of(int term) const {
    return definitions_[term].instruction;
  }

  BuiltProgram finish() const;
  /// A multiply-add is rounded once on some processors and twice on others, so `fuses` is for
  /// approximations only.
  RowProgram finish_rows(const std::vector<Term>& results, bool fuses) const;

 private:
  /// A constant, an operand, the value of a carried register as its block begins, or an
  /// instruction's result.
  struct Definition {
    enum class Source { constant, operand, carried, instruction };
    Source source = Source::instruction;
    double number = 0;
    kernels::PolicyInstruction instruction{};  ///< Its operands are definitions.
    kernels::Operand operand{};
  };

  struct Block {
    std::vector<int> instructions;
    std::map<int, int> assigned;  ///< For a carried register: its definition at the block's end.
    int uniforms = 0;
    std::vector<int> payments;
  };

  struct Tangent {
    CarriedRegister derivative;
    int slope = 0;
  };

  class Reverser;
  class RowWriter;

  Term define(const kernels::PolicyInstruction& instruction);
  bool is_constant(Term term, double number) const;
  /// Marks the definitions that these depend on, through carried registers too.
  std::vector<bool> sources_of(std::vector<int> waiting) const;
  static std::vector<int*> operands_of(kernels::PolicyInstruction& instruction);
  static int assign_registers(std::vector<kernels::PolicyInstruction>& block,
                              std::vector<int> registers, int first);

  std::vector<Definition> definitions_;
  std::vector<Block> blocks_;
  std::vector<int> carried_;  ///< Each one's definition as a block begins.
  std::vector<bool> watched_;
  std::map<std::uint64_t, int> constants_;
  std::map<std::pair<kernels::Operand::Kind, int>, int> operands_;
  std::map<std::tuple<Kind, Op, int, int, int>, int> written_;  ///< In this block.
  std::multimap<int, Tangent> tangents_;                        ///< By marked definition.
  int block_ = 0;
};

Term operator+(Term a, Term b);
Term operator-(Term a, Term b);
Term operator*(Term a, Term b);
Term operator/(Term a, Term b);

inline Term operator+(double a, Term b) {
  return b.builder->constant(a) + b;
}
inline Term operator-(double a, Term b) {
  return b.builder->constant(a) - b;
}
inline Term operator*(double a, Term b) {
  return b.builder->constant(a) * b;
}
inline Term at_least(double least, Term a) {
  return a.builder->compute(Op::maximum, a, a.builder->constant(least));
}
inline Term at_most(double most, Term a) {
  return a.builder->compute(Op::minimum, a, a.builder->constant(most));
}

}  // namespace lifehedge::host
