#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "host/expression/expression.hpp"

namespace lifehedge::host {

/// A byte for the power of each of a study's factors.
using Powers = std::uint64_t;

constexpr int most_powered = 8;

constexpr Powers powers_of(int factor) {
  return Powers{1} << static_cast<unsigned>(8 * factor);
}

constexpr int power_in(Powers powers, int factor) {
  return static_cast<int>(powers / powers_of(factor) % 256);
}

/// A polynomial in the factors' distances from their values today. So its constant is its value
/// today, and its linear terms are its slopes.
struct Polynomial {
  std::map<Powers, double> terms;

  double at(Powers powers) const { return terms.contains(powers) ? terms.at(powers) : 0; }
  int degree() const;
  /// A bit for each factor that it reads.
  unsigned factors() const;
  double operator()(std::span<const double> distances) const;
  Polynomial derivative(int factor) const;
};

Polynomial constant_polynomial(double value);
Polynomial operator+(Polynomial a, const Polynomial& b);
Polynomial operator*(const Polynomial& a, const Polynomial& b);
Polynomial operator*(double a, const Polynomial& b);

/// How a study's variables stand to those of polynomials.
struct Origin {
  int first_variable = 0;     ///< That of factor 0.
  std::vector<double> today;  ///< For each factor.
  Variables unknown = 0;      ///< The factors that are variables of the polynomials.
};

/// An expression at one time, if it is a polynomial of a modest degree in the origin's unknowns.
/// `variables` supplies all the others.
std::optional<Polynomial> polynomial_of(const Node& node, const Origin& origin, double time = 0,
                                        const Life& life = {},
                                        std::span<const double> variables = {});

Expression expression_of(Powers powers, const Origin& origin);
Expression expression_of(const Polynomial& polynomial, const Origin& origin);

}  // namespace lifehedge::host
