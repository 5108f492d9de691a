#pragma once

#include <map>
#include <numbers>

#include "kernels/records/policies.hpp"

namespace lifehedge::host {

/// The rules of reverse-mode differentiation. A term's adjoint is the derivative of a program's
/// result in that term. Terms are named by their indices in a `ProgramBuilder`, and arithmetic on
/// a `Number` writes the instructions of the derivatives.
template <class Number>
class ChainRule {
 public:
  ChainRule() = default;
  ChainRule(const ChainRule&) = delete;
  ChainRule& operator=(const ChainRule&) = delete;
  virtual ~ChainRule() = default;

 protected:
  using Op = kernels::Op;

  /// Adds to a term's adjoint. The amount is not worked out unless the term is active.
  template <class Amount>
  void pass_to(int term, const Amount& amount) {
    if (!is_active(term)) return;
    const Number more = amount();
    const auto [entry, added] = adjoints.try_emplace(term, more);
    if (!added) entry->second = entry->second + more;
  }

  /// Passes a term's adjoint to the operands of the instruction that computes it.
  void pass_back(int term, kernels::PolicyInstruction in, Number adjoint) {
    const Number zero = constant(0);
    const auto itself = [&] { return adjoint; };
    switch (in.op) {
      case Op::copy: return pass_to(in.a, itself);
      case Op::add: return pass_to(in.a, itself), pass_to(in.b, itself);
      case Op::subtract: return pass_to(in.a, itself), take_from(in.b, itself);
      case Op::multiply:
        pass_to(in.a, [&] { return adjoint * value(in.b); });
        return pass_to(in.b, [&] { return adjoint * value(in.a); });
      case Op::divide: {
        const Number share = adjoint * (constant(1) / value(in.b));
        pass_to(in.a, [&] { return guarded(adjoint, share); });
        return take_from(in.b, [&] { return guarded(adjoint, share * value(term)); });
      }
      case Op::power:
        pass_to(in.a, [&] {
          const Number base = value(in.a);
          const Number lower = compute(Op::power, base, value(in.b) - constant(1), base);
          return guarded(adjoint, adjoint * value(in.b) * lower);
        });
        return pass_to(in.b, [&] {
          return guarded(adjoint, adjoint * value(term) * function(Op::log, value(in.a)));
        });
      case Op::minimum: return pass_to_extreme(in, in.a, in.b, adjoint);
      case Op::maximum: return pass_to_extreme(in, in.b, in.a, adjoint);
      case Op::absolute:
        return pass_to(
            in.a, [&] { return 2.0 * compute(Op::if_less, zero, value(in.a), adjoint) - adjoint; });
      case Op::exp: return pass_to(in.a, [&] { return adjoint * value(term); });
      case Op::log: return pass_to(in.a, [&] { return guarded(adjoint, adjoint / value(in.a)); });
      case Op::sqrt:
        return pass_to(in.a, [&] { return guarded(adjoint, 0.5 * adjoint / root(term)); });
      case Op::normal_tail:
        return take_from(in.a, [&] {
          const Number bell = function(Op::exp, -0.5 * value(in.a) * value(in.a));
          return adjoint * (std::numbers::inv_sqrtpi / std::numbers::sqrt2 * bell);
        });
      case Op::choose:
        pass_to(in.b, [&] { return compute(Op::choose, value(in.a), adjoint, zero); });
        return pass_to(in.c, [&] { return compute(Op::choose, value(in.a), zero, adjoint); });
      default: return;
    }
  }

  std::map<int, Number> adjoints;

 private:
  /// Whether the term moves with something whose derivative is wanted.
  virtual bool is_active(int term) const = 0;
  virtual Number value(int term) = 0;
  virtual Number constant(double number) = 0;
  virtual Number compute(Op op, Number a, Number b, Number c) = 0;
  /// A slope may be infinite where a `max` or an `if` makes its term count for nothing. One of
  /// these two must keep the derivative finite there.
  virtual Number guarded(Number /*adjoint*/, Number amount) { return amount; }
  virtual Number root(int term) { return value(term); }

  Number function(Op op, Number a) { return compute(op, a, a, a); }

  template <class Amount>
  void take_from(int term, const Amount& amount) {
    if (!is_active(term)) return;
    const Number less = amount();
    adjoints[term] = adjoints.contains(term) ? adjoints[term] - less : 0.0 - less;
  }

  /// Passes an adjoint to the operand that a minimum or a maximum takes: a, if `low` is less than
  /// `high`.
  void pass_to_extreme(const kernels::PolicyInstruction& in, int low, int high, Number adjoint) {
    const auto if_less = [&](int a, int b) {
      return compute(Op::if_less, value(a), value(b), adjoint);
    };
    pass_to(in.a, [&] { return if_less(low, high); });
    pass_to(in.b,
            [&] { return is_active(in.a) ? adjoint - if_less(low, high) : if_less(high, low); });
  }
};

}  // namespace lifehedge::host
