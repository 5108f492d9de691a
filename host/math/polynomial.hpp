#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

namespace lifehedge::host {

/// The powers of a monomial, with one byte for each of a study's factors.
using Powers = __uint128_t;

constexpr int most_powered = 16;

constexpr Powers powers_of(int factor) {
  return Powers{1} << static_cast<unsigned>(8 * factor);
}

constexpr int power_in(Powers powers, int factor) {
  return static_cast<int>((powers >> static_cast<unsigned>(8 * factor)) % 256);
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

}  // namespace lifehedge::host
