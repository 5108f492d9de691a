#include <algorithm>
#include <set>

#include "host/base/vectors.hpp"
#include "host/expression/analyse.hpp"
#include "host/program/builder.hpp"
#include "host/program/chain_rule.hpp"

// Reverse-mode differentiation of a product's program. A term's adjoint is the derivative of all
// the policy's payments in that term. A forward block stores the carried registers that it
// overwrites. Its reverse block works the block's terms out again from those, passes the adjoints
// from its results back to its operands, and restores the registers.

namespace lifehedge::host {

class ProgramBuilder::Reverser final : ChainRule<Term> {
 public:
  /// Only the carried registers in `stored` can be restored.
  Reverser(ProgramBuilder& builder, std::set<int> stored)
      : builder_(builder), stored_(std::move(stored)), blocks_(size_of(builder.blocks_)) {
    find_active();
    for (int k = 0, count = size_of(builder.carried_); k < count; ++k) {
      if (is_active_[builder.carried_[k]]) carried_adjoints_[k] = builder.add_register();
    }
  }

  /// Writes the reverse blocks, and returns the carried registers that they read.
  std::set<int> write() {
    builder_.blocks_.resize(2 * static_cast<std::size_t>(blocks_));
    for (int block = 0; block < blocks_; ++block) {
      forward_ = builder_.blocks_[block];
      store_overwritten(block);
      reverse(block);
    }
    builder_.begin_block(0);
    for (const auto& [k, adjoint] : carried_adjoints_) builder_.set(adjoint, builder_.constant(0));
    return read_;
  }

 private:
  bool moves_with(int d, const std::vector<bool>& moves) const {
    const Definition& definition = builder_.definitions_[d];
    const kernels::PolicyInstruction& in = definition.instruction;
    if (definition.source == Definition::Source::carried)
      return std::ranges::any_of(builder_.blocks_, [&](const Block& block) {
        return block.assigned.contains(in.target) && moves[block.assigned.at(in.target)];
      });
    if (definition.source == Definition::Source::constant || in.kind != Kind::compute ||
        is_flat(in.op))
      return false;
    return builder_.tangents_.contains(d) || moves[in.b] || moves[in.c] ||
           (in.op != Op::choose && moves[in.a]);
  }

  /// A term is active if it moves with some parameter, and some payment moves with it.
  void find_active() {
    std::vector<bool> moves(builder_.definitions_.size());
    for (bool has_grown = true; has_grown;) {
      has_grown = false;
      for (int d = 0; d < size_of(moves); ++d) {
        if (!moves[d] && moves_with(d, moves)) moves[d] = has_grown = true;
      }
    }
    std::vector<int> payments;
    for (const Block& block : builder_.blocks_) append(payments, block.payments);
    is_active_ = builder_.sources_of(payments);
    for (int d = 0; d < size_of(moves); ++d) is_active_[d] = is_active_[d] && moves[d];
  }

  void store_overwritten(int block) {
    builder_.begin_block(block);
    uniforms_.clear();
    for (const auto& [k, d] : forward_.assigned) {
      if (block == 0 || !stored_.contains(k)) continue;
      uniforms_[k] = builder_.blocks_[block].uniforms++;
      builder_.define({Kind::store, Op::copy, 0, uniforms_[k], builder_.carried_[k], 0});
    }
  }

  Term stored(int k) {
    return builder_.load(Kind::uniform, uniforms_.at(k) - static_cast<int>(uniforms_.size()));
  }

  /// Returns the value that a term had in the forward block.
  Term value(int d) override {
    if (const auto found = values_.find(d); found != values_.end()) return found->second;
    const Definition definition = builder_.definitions_[d];
    const kernels::PolicyInstruction& in = definition.instruction;
    if (definition.source == Definition::Source::constant) return {&builder_, d};
    if (definition.source == Definition::Source::carried) {
      read_.insert(in.target);
      return uniforms_.contains(in.target) ? stored(in.target) : Term{&builder_, d};
    }
    // The carried registers are still as the forward block left them.
    for (const auto& [k, result] : forward_.assigned) {
      if (result != d || !carried_adjoints_.contains(k)) continue;
      read_.insert(k);
      return {&builder_, builder_.carried_[k]};
    }
    if (in.kind != Kind::compute) return values_[d] = builder_.load(in.kind, in.a, -in.c);
    const Term a = value(in.a);
    const Term b = value(in.b);
    return values_[d] = in.op == Op::copy ? a : builder_.compute(in.op, a, b, value(in.c));
  }

  bool is_active(int d) const override { return is_active_[d]; }
  Term constant(double number) override { return builder_.constant(number); }
  Term compute(Op op, Term a, Term b, Term c) override { return builder_.compute(op, a, b, c); }
  Term guarded(Term adjoint, Term amount) override {
    return compute(Op::if_less, constant(0), builder_.compute(Op::absolute, adjoint), amount);
  }

  void reverse(int block) {
    builder_.begin_block(blocks_ + block);
    builder_.blocks_[blocks_ + block].uniforms = -static_cast<int>(uniforms_.size());
    values_.clear();
    adjoints.clear();
    for (const auto& [k, adjoint] : carried_adjoints_) {
      const int end =
          forward_.assigned.contains(k) ? forward_.assigned.at(k) : builder_.carried_[k];
      pass_to(end, [&, adjoint = adjoint] { return builder_.get(adjoint); });
    }
    for (const int payment : forward_.payments)
      pass_to(payment, [&] { return builder_.constant(1); });

    for (const int d : std::vector(forward_.instructions.rbegin(), forward_.instructions.rend())) {
      if (!adjoints.contains(d)) continue;
      const Term adjoint = adjoints[d];
      for (auto [tangent, end] = builder_.tangents_.equal_range(d); tangent != end; ++tangent)
        builder_.add(tangent->second.derivative, adjoint * value(tangent->second.slope));
      pass_back(d, builder_.instruction_of(d), adjoint);
    }

    for (const auto& [k, adjoint] : carried_adjoints_) {
      const auto found = adjoints.find(builder_.carried_[k]);
      builder_.set(adjoint, found != adjoints.end() ? found->second : builder_.constant(0));
    }
    for (const auto& [k, uniform] : uniforms_) builder_.set({k}, stored(k));
  }

  ProgramBuilder& builder_;
  std::set<int> stored_;
  int blocks_;
  std::vector<bool> is_active_;
  std::map<int, CarriedRegister> carried_adjoints_;
  std::set<int> read_;

  // For the block that is being reversed.
  Block forward_;
  std::map<int, int> uniforms_;  ///< Where each carried register is stored.
  std::map<int, Term> values_;
};

void ProgramBuilder::add_reverse_blocks() {
  // A trial that stores every register shows which ones are read.
  std::set<int> all;
  for (int k = 0; k < size_of(carried_); ++k) all.insert(k);
  ProgramBuilder trial = *this;
  Reverser(*this, Reverser(trial, all).write()).write();
}

}  // namespace lifehedge::host
