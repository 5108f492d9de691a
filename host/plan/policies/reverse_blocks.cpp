#include <algorithm>
#include <set>

#include "host/base/vectors.hpp"
#include "host/expression/analyse.hpp"
#include "host/plan/policies/program_builder.hpp"

// Reverse-mode differentiation of a product's program. A term's adjoint is the derivative of all
// the policy's payments in that term. A forward block stores the carried registers that it
// overwrites. Its reverse block works the block's terms out again from those, passes the adjoints
// from its results back to its operands, and restores the registers.

namespace lifehedge::host {

class ProgramBuilder::Reverser {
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
  Term again(int d) {
    if (const auto found = again_.find(d); found != again_.end()) return found->second;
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
    if (in.kind != Kind::compute) return again_[d] = builder_.load(in.kind, in.a, -in.c);
    const Term a = again(in.a);
    const Term b = again(in.b);
    return again_[d] = in.op == Op::copy ? a : builder_.compute(in.op, a, b, again(in.c));
  }

  template <class Amount>
  void pass_to(int d, const Amount& amount) {
    if (!is_active_[d]) return;
    const Term more = amount();
    const auto [entry, added] = adjoints_.try_emplace(d, more);
    if (!added) entry->second = entry->second + more;
  }

  template <class Amount>
  void take_from(int d, const Amount& amount) {
    if (!is_active_[d]) return;
    const Term less = amount();
    adjoints_[d] = adjoints_.contains(d) ? adjoints_[d] - less : 0.0 - less;
  }

  Term if_less(Term a, Term b, Term amount) { return builder_.compute(Op::if_less, a, b, amount); }

  /// Passes an adjoint to the operand that a minimum or a maximum takes: a, if `low` is less than
  /// `high`.
  void pass_to_extreme(const kernels::PolicyInstruction& in, int low, int high, Term adjoint) {
    const auto to_a = [&] { return if_less(again(low), again(high), adjoint); };
    pass_to(in.a, to_a);
    pass_to(in.b, [&] {
      return is_active_[in.a] ? adjoint - to_a() : if_less(again(high), again(low), adjoint);
    });
  }

  void pass_back(int d, const kernels::PolicyInstruction& in, Term adjoint) {
    const Term zero = builder_.constant(0);
    const auto itself = [&] { return adjoint; };
    // A slope may be infinite where a `max` or an `if` makes the term count for nothing.
    const auto guarded = [&](Term amount) {
      return if_less(zero, builder_.compute(Op::absolute, adjoint), amount);
    };
    switch (in.op) {
      case Op::copy: return pass_to(in.a, itself);
      case Op::add: return pass_to(in.a, itself), pass_to(in.b, itself);
      case Op::subtract: return pass_to(in.a, itself), take_from(in.b, itself);
      case Op::multiply:
        pass_to(in.a, [&] { return adjoint * again(in.b); });
        return pass_to(in.b, [&] { return adjoint * again(in.a); });
      case Op::divide: {
        const Term inverse = builder_.constant(1) / again(in.b);
        pass_to(in.a, [&] { return guarded(adjoint * inverse); });
        return take_from(in.b, [&] { return guarded((adjoint * inverse) * again(d)); });
      }
      case Op::power:
        pass_to(in.a, [&] {
          return guarded(adjoint * again(in.b) *
                         builder_.compute(Op::power, again(in.a), -1.0 + again(in.b)));
        });
        return pass_to(in.b, [&] {
          return guarded(adjoint * again(d) * builder_.compute(Op::log, again(in.a)));
        });
      case Op::minimum: return pass_to_extreme(in, in.a, in.b, adjoint);
      case Op::maximum: return pass_to_extreme(in, in.b, in.a, adjoint);
      case Op::absolute:
        return pass_to(in.a, [&] { return 2.0 * if_less(zero, again(in.a), adjoint) - adjoint; });
      case Op::exp: return pass_to(in.a, [&] { return adjoint * again(d); });
      case Op::log: return pass_to(in.a, [&] { return guarded(adjoint / again(in.a)); });
      case Op::sqrt: return pass_to(in.a, [&] { return guarded(0.5 * adjoint / again(d)); });
      case Op::choose:
        pass_to(in.b, [&] { return builder_.compute(Op::choose, again(in.a), adjoint, zero); });
        return pass_to(in.c,
                       [&] { return builder_.compute(Op::choose, again(in.a), zero, adjoint); });
      default: return;
    }
  }

  void reverse(int block) {
    builder_.begin_block(blocks_ + block);
    builder_.blocks_[blocks_ + block].uniforms = -static_cast<int>(uniforms_.size());
    again_.clear();
    adjoints_.clear();
    for (const auto& [k, adjoint] : carried_adjoints_) {
      const int end =
          forward_.assigned.contains(k) ? forward_.assigned.at(k) : builder_.carried_[k];
      pass_to(end, [&, adjoint = adjoint] { return builder_.get(adjoint); });
    }
    for (const int payment : forward_.payments)
      pass_to(payment, [&] { return builder_.constant(1); });

    for (const int d : std::vector(forward_.instructions.rbegin(), forward_.instructions.rend())) {
      if (!adjoints_.contains(d)) continue;
      const Term adjoint = adjoints_[d];
      for (auto [tangent, end] = builder_.tangents_.equal_range(d); tangent != end; ++tangent)
        builder_.add(tangent->second.derivative, adjoint * again(tangent->second.slope));
      pass_back(d, kernels::PolicyInstruction(builder_.definitions_[d].instruction), adjoint);
    }

    for (const auto& [k, adjoint] : carried_adjoints_) {
      const auto found = adjoints_.find(builder_.carried_[k]);
      builder_.set(adjoint, found != adjoints_.end() ? found->second : builder_.constant(0));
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
  std::map<int, Term> again_;
  std::map<int, Term> adjoints_;
};

void ProgramBuilder::add_reverse_blocks() {
  // A trial that stores every register shows which ones are read.
  std::set<int> all;
  for (int k = 0; k < size_of(carried_); ++k) all.insert(k);
  ProgramBuilder trial = *this;
  Reverser(*this, Reverser(trial, all).write()).write();
}

}  // namespace lifehedge::host
