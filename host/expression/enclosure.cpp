#include "host/expression/enclosure.hpp"

#include <algorithm>
#include <initializer_list>
#include <numbers>

namespace lifehedge::host {
namespace {

constexpr Enclosure unbounded{0, 0, 1e300};

Enclosure hull(std::initializer_list<double> values) {
  if (!std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e300; }))
    return unbounded;
  const auto [low, high] = std::minmax(values);
  return {low / 2 + high / 2, 0, high / 2 - low / 2};
}

Enclosure enclosed_sum(const Enclosure& a, const Enclosure& b, double sign) {
  return {a.middle + sign * b.middle, a.slope + sign * b.slope, a.error + b.error};
}

Enclosure enclosed_product(const Enclosure& a, const Enclosure& b) {
  if (a.slope == 0 && b.slope == 0 && a.error > 0 && b.error > 0)
    return hull({a.low() * b.low(), a.low() * b.high(), a.high() * b.low(), a.high() * b.high()});
  const Enclosure product{
      a.middle * b.middle, a.middle * b.slope + b.middle * a.slope,
      std::abs(a.middle) * b.error + std::abs(b.middle) * a.error + a.radius() * b.radius()};
  return product.radius() < 1e300 ? product : unbounded;
}

Enclosure enclosed_power(const Enclosure& base, const Enclosure& exponent) {
  const double nearest_zero = std::clamp(0.0, base.low(), base.high());
  return hull({std::pow(base.low(), exponent.low()), std::pow(base.low(), exponent.high()),
               std::pow(base.high(), exponent.low()), std::pow(base.high(), exponent.high()),
               std::pow(nearest_zero, exponent.middle)});
}

/// Whether it moves by no more than the rounding of terms of this size.
bool is_level(const Enclosure& x, double size) {
  return x.radius() <= 1e-14 * std::max(size, 200.0);
}

/// Whether the operation stays on one branch, given its operands.
bool is_decided(Op op, const Enclosure& a, const Enclosure& b) {
  if (op == Op::floor)
    return std::floor(a.low()) == std::floor(a.high()) || is_level(a, std::abs(a.middle));
  const Enclosure gap = enclosed_sum(a, b, -1);
  return gap.low() > 0 || gap.high() < 0 || is_level(gap, std::abs(a.middle));
}

double sample(const Node& node, const LifeSpan& span, double share) {
  const double time = span.from + share * (span.to - span.from);
  return evaluate(node, time, span.life,
                  node.uses.variables != 0 ? span.known(time) : std::vector<double>());
}

Enclosure enclose_operation(const Node& node, const LifeSpan& span) {
  const Enclosure a = enclose(*node.operands[0], span);
  if (node.op == Op::choose && a.radius() == 0)
    return enclose(*node.operands[a.middle != 0 ? 1 : 2], span);
  const Enclosure b = node.operands.size() > 1 ? enclose(*node.operands[1], span) : Enclosure();
  const bool is_decided_here = is_decided(node.op, a, b);
  switch (node.op) {
    case Op::add: return enclosed_sum(a, b, 1);
    case Op::subtract: return enclosed_sum(a, b, -1);
    case Op::multiply: return enclosed_product(a, b);
    case Op::divide: return enclosed_product(a, enclosed_power(b, {-1}));
    case Op::power: return enclosed_power(a, b);
    case Op::exp: return hull({std::exp(a.low()), std::exp(a.high())});
    case Op::log: return hull({std::log(a.low()), std::log(a.high())});
    case Op::sqrt: return hull({std::sqrt(std::max(a.low(), 0.0)), std::sqrt(a.high())});
    case Op::absolute:
      return is_decided_here ? enclosed_sum({}, a, a.middle < 0 ? -1 : 1)
                             : hull({0, -a.low(), a.high()});
    case Op::minimum:
      if (is_decided_here) return a.middle < b.middle ? a : b;
      return hull({std::min(a.low(), b.low()), std::min(a.high(), b.high())});
    case Op::maximum:
      if (is_decided_here) return a.middle > b.middle ? a : b;
      return hull({std::max(a.low(), b.low()), std::max(a.high(), b.high())});
    case Op::floor:
      return is_decided_here ? Enclosure{sample(node, span, 0.5)}
                             : hull({std::floor(a.low()), std::floor(a.high())});
    case Op::choose: {
      const Enclosure c = enclose(*node.operands[2], span);
      return hull({b.low(), b.high(), c.low(), c.high()});
    }
    case Op::normal_tail:
      return hull({std::erfc(a.low() / std::numbers::sqrt2) / 2,
                   std::erfc(a.high() / std::numbers::sqrt2) / 2});
    case Op::copy: return a;
    default: return is_decided_here ? Enclosure{sample(node, span, 0.5)} : hull({0, 1});
  }
}

}  // namespace

Enclosure enclose(const Node& node, const LifeSpan& span) {
  if (!node.uses.varies() || (node.table && !node.table->is_uniform))
    return {sample(node, span, 0.5)};
  if (node.kind == Node::Kind::operation) return enclose_operation(node, span);
  if (node.kind == Node::Kind::variable && !span.ranges.empty()) return span.ranges[node.index];
  if (node.kind == Node::Kind::variable || node.kind == Node::Kind::function || node.table)
    return hull({sample(node, span, 0), sample(node, span, 0.5), sample(node, span, 1)});
  return {sample(node, span, 0.5), (span.to - span.from) / 2};
}

bool keeps_branch(const Node& node, const LifeSpan& span) {
  return is_decided(node.op, enclose(*node.operands[0], span),
                    node.operands.size() > 1 ? enclose(*node.operands[1], span) : Enclosure());
}

}  // namespace lifehedge::host
