#include "host/expression/polynomial.hpp"

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>

#include "host/base/limits.hpp"

namespace lifehedge::host {
namespace {

std::optional<Polynomial> modest_product(const Polynomial& a, const Polynomial& b) {
  if (a.degree() + b.degree() > limits::polynomial_degree ||
      a.terms.size() * b.terms.size() > 1'000'000)
    return std::nullopt;
  return a * b;
}

std::optional<Polynomial> raised_to(const Polynomial& base, double exponent) {
  if (exponent < 0 || exponent > limits::polynomial_degree || exponent != std::floor(exponent))
    return std::nullopt;
  std::optional<Polynomial> result = constant_polynomial(1);
  for (int n = 0; result && n < exponent; ++n) result = modest_product(*result, base);
  return result;
}

}  // namespace

std::optional<Polynomial> polynomial_of(const Node& node, const Origin& origin, double time,
                                        const Life& life, std::span<const double> variables) {
  const auto is_known = [&](const Node& part) {
    return (part.uses.variables & origin.unknown) == 0;
  };
  if (is_known(node)) return constant_polynomial(evaluate(node, time, life, variables));
  if (node.kind == Node::Kind::variable) {
    const int factor = node.index - origin.first_variable;
    return constant_polynomial(origin.today[factor]) + Polynomial{{{powers_of(factor), 1.0}}};
  }
  const auto operand = [&](std::size_t n) {
    return polynomial_of(*node.operands[n], origin, time, life, variables);
  };
  const std::optional<Polynomial> a = operand(0);
  if (!a || node.operands.size() < 2) return std::nullopt;
  if (node.op == Op::choose)
    return is_known(*node.operands[0]) ? operand(a->at(0) != 0 ? 1 : 2) : std::nullopt;
  const std::optional<Polynomial> b = operand(1);
  if (!b) return std::nullopt;
  if (node.op == Op::add || node.op == Op::subtract) return *a + (node.op == Op::add ? 1 : -1) * *b;
  if (node.op == Op::multiply) return modest_product(*a, *b);
  if (!is_known(*node.operands[1])) return std::nullopt;
  if (node.op == Op::divide) return 1 / b->at(0) * *a;
  return node.op == Op::power ? raised_to(*a, b->at(0)) : std::nullopt;
}

Expression expression_of(Powers powers, const Origin& origin) {
  Expression product;
  for (int f = 0; f < std::ssize(origin.today); ++f) {
    Expression distance = make_symbol(Node::Kind::variable, origin.first_variable + f);
    if (origin.today[f] != 0)
      distance = make_operation(Op::subtract, {distance, make_number(origin.today[f])});
    for (int n = power_in(powers, f); n > 0; --n)
      product = product ? make_operation(Op::multiply, {product, distance}) : distance;
  }
  return product ? product : make_number(1);
}

Expression expression_of(const Polynomial& polynomial, const Origin& origin) {
  Expression sum = make_number(polynomial.at(0));
  for (const auto& [powers, coefficient] : polynomial.terms) {
    if (powers == 0) continue;
    sum = make_operation(
        Op::add, {sum, make_operation(Op::multiply,
                                      {make_number(coefficient), expression_of(powers, origin)})});
  }
  return sum;
}

}  // namespace lifehedge::host
