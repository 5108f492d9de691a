#include "host/polynomial/polynomial.hpp"

#include <algorithm>
#include <cmath>

#include "host/limits.hpp"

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

int Polynomial::degree() const {
  int most = 0;
  for (const auto& [powers, coefficient] : terms) {
    int sum = 0;
    for (int f = 0; f < most_powered; ++f) sum += power_in(powers, f);
    most = std::max(most, sum);
  }
  return most;
}

unsigned Polynomial::factors() const {
  unsigned read = 0;
  for (const auto& [powers, coefficient] : terms) {
    for (int f = 0; f < most_powered; ++f) read |= power_in(powers, f) > 0 ? only(f) : 0;
  }
  return read;
}

double Polynomial::operator()(std::span<const double> distances) const {
  double sum = 0;
  for (const auto& [powers, coefficient] : terms) {
    double term = coefficient;
    for (int f = 0; f < std::ssize(distances); ++f) {
      for (int n = power_in(powers, f); n > 0; --n) term *= distances[f];
    }
    sum += term;
  }
  return sum;
}

Polynomial Polynomial::derivative(int factor) const {
  Polynomial result;
  for (const auto& [powers, coefficient] : terms) {
    if (const int power = power_in(powers, factor); power > 0)
      result.terms[powers - powers_of(factor)] = power * coefficient;
  }
  return result;
}

Polynomial constant_polynomial(double value) {
  Polynomial result;
  if (value != 0) result.terms[0] = value;
  return result;
}

Polynomial operator+(Polynomial a, const Polynomial& b) {
  for (const auto& [powers, coefficient] : b.terms) {
    if ((a.terms[powers] += coefficient) == 0) a.terms.erase(powers);
  }
  return a;
}

Polynomial operator*(const Polynomial& a, const Polynomial& b) {
  Polynomial product;
  for (const auto& [left, x] : a.terms) {
    for (const auto& [right, y] : b.terms) product.terms[left + right] += x * y;
  }
  return product;
}

Polynomial operator*(double a, const Polynomial& b) {
  return constant_polynomial(a) * b;
}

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
