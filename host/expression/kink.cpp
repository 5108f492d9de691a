#include "host/expression/kink.hpp"

#include <algorithm>
#include <optional>

#include "host/expression/analyse.hpp"

namespace lifehedge::host {
namespace {

using KinkLine = Kinked::Line;

bool is_number(const Expression& e, double number) {
  return e->kind == Node::Kind::number && e->number == number;
}

bool is_same(const Expression& a, const Expression& b) {
  return a == b || (a->kind == b->kind && a->kind != Node::Kind::function &&
                    a->number == b->number && a->index == b->index && a->table == b->table &&
                    a->op == b->op && std::ranges::equal(a->operands, b->operands, is_same));
}

bool is_positive(const Expression& e) {
  if (e->kind == Node::Kind::number) return e->number > 0;
  if (e->op == Op::multiply || e->op == Op::divide)
    return std::ranges::all_of(e->operands, is_positive);
  return e->op == Op::exp || (e->op == Op::power && !e->operands[0]->uses.varies());
}

Expression times(const Expression& a, const Expression& b) {
  if (!a || is_number(a, 1)) return b;
  return is_number(b, 1) ? a : make_operation(Op::multiply, {a, b});
}

KinkLine combined(Op op, const KinkLine& a, const KinkLine& b) {
  return {make_operation(op, {a.slope, b.slope}), make_operation(op, {a.constant, b.constant})};
}

/// Recognises an amount that is piecewise linear with one kink: sums, multiples, `max` and `min` of
/// one random expression and one positive known one.
class KinkFinder {
 public:
  struct Part {
    KinkLine line;
    KinkLine bend{};
    Expression weight{};  ///< Null if it does not bend.
  };

  explicit KinkFinder(Variables random) : random_(random) {}

  Expression moving;  ///< What the slopes multiply.
  Expression known;   ///< What the constants multiply.

  std::optional<Part> match(const Expression& node) {
    const Expression zero = make_number(0);
    if (is_number(node, 0)) return Part{{zero, zero}};
    const Factored parts = factorise(node, random_);
    const Expression& inner = parts.random;
    if (!inner)
      return claim(known, parts.shape) ? std::optional(Part{{zero, parts.scale}}) : std::nullopt;
    const bool joins = inner->op == Op::add || inner->op == Op::subtract ||
                       inner->op == Op::maximum || inner->op == Op::minimum;
    if (!joins || !inner->uses.columns || !is_number(parts.shape, 1))
      return claim(moving, times(parts.shape, inner)) ? std::optional(Part{{parts.scale, zero}})
                                                      : std::nullopt;
    std::optional<Part> part =
        join(inner->op, match(inner->operands[0]), match(inner->operands[1]));
    if (!part) return part;
    part->line = combined(Op::multiply, part->line, {parts.scale, parts.scale});
    if (part->weight) part->weight = times(part->weight, parts.scale);
    return part;
  }

 private:
  static bool claim(Expression& slot, const Expression& basis) {
    if (!slot) slot = basis;
    return is_same(slot, basis);
  }

  static std::optional<Part> join(Op op, const std::optional<Part>& a,
                                  const std::optional<Part>& b) {
    if (!a || !b || (a->weight && b->weight)) return std::nullopt;
    if (op == Op::add || op == Op::subtract) {
      Part sum = b->weight ? *b : *a;
      sum.line = combined(op, a->line, b->line);
      if (b->weight && op == Op::subtract) sum.weight = times(make_number(-1), b->weight);
      return sum;
    }
    if (a->weight || b->weight) return std::nullopt;
    return Part{op == Op::maximum ? b->line : a->line, combined(Op::subtract, a->line, b->line),
                make_number(op == Op::maximum ? 1 : -1)};
  }

  Variables random_;
};

}  // namespace

Kink Kinked::kink_for(const Life& life, double sign) const {
  if (!level) return {0, 1, 0, 0};
  const auto value = [&](const Expression& e) { return evaluate(*e, 0, life, {}); };
  Kink kink{sign * value(line.slope), value(line.constant), 0, 0};
  if (!weight) return kink;
  const double size = value(weight);
  const double slope = sign * value(bend.slope);
  const double constant = value(bend.constant);
  if (slope == 0) return {kink.slope, kink.constant + size * std::max(constant, 0.0), 0, 0};
  if (slope < 0) return {kink.slope, kink.constant, -size * slope, -constant / slope};
  return {kink.slope + size * slope, kink.constant + size * constant, size * slope,
          -constant / slope};
}

Kinked find_kink(const Expression& amount, Variables random) {
  Kinked whole{amount, nullptr, {}, {}, nullptr};
  if (!amount || !amount->uses.columns) return whole;
  if (amount->op == Op::multiply || amount->op == Op::divide) {
    for (std::size_t n = 0; n < (amount->op == Op::multiply ? 2 : 1); ++n) {
      Kinked found = find_kink(amount->operands[n], random);
      if (!found.level) continue;
      found.unit = make_operation(
          amount->op, {found.unit ? found.unit : make_number(1), amount->operands[1 - n]});
      return found;
    }
    return whole;
  }
  KinkFinder finder(random);
  const std::optional<KinkFinder::Part> part = finder.match(amount);
  if (!part || !finder.moving || finder.moving == amount ||
      (finder.known && !is_positive(finder.known)))
    return whole;
  if (!finder.known || is_number(finder.known, 1))
    return {nullptr, finder.moving, part->line, part->bend, part->weight};
  return {finder.known, make_operation(Op::divide, {finder.moving, finder.known}), part->line,
          part->bend, part->weight};
}

}  // namespace lifehedge::host
