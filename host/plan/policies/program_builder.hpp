#pragma once

#include <cstdint>
#include <map>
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

/// A program whose records have not yet joined a plan.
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

/// Writes a product's program a block at a time. It folds constants, works out a repeated term
/// once, and drops what no sum depends on.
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

  BuiltProgram finish() const;

 private:
  /// A constant, the value of a carried register as its block begins, or an instruction's result.
  struct Definition {
    enum class Source { constant, carried, instruction };
    Source source = Source::instruction;
    double number = 0;
    kernels::PolicyInstruction instruction{};  ///< Its operands are definitions.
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

  Term define(const kernels::PolicyInstruction& instruction);
  bool is_constant(Term term, double number) const;
  /// Marks the definitions that these depend on, through carried registers too.
  std::vector<bool> sources_of(std::vector<int> waiting) const;
  static std::vector<int*> operands_of(kernels::PolicyInstruction& instruction);
  static void assign_registers(std::vector<kernels::PolicyInstruction>& block,
                               std::vector<int> registers, BuiltProgram& program);

  std::vector<Definition> definitions_;
  std::vector<Block> blocks_;
  std::vector<int> carried_;  ///< Each one's definition as a block begins.
  std::vector<bool> watched_;
  std::map<std::uint64_t, int> constants_;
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
