#include "host/math/polynomial.hpp"

#include <algorithm>
#include <cmath>

namespace lifehedge::host {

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
    for (int f = 0; f < most_powered; ++f)
      read |= power_in(powers, f) > 0 ? 1U << static_cast<unsigned>(f) : 0;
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
    a.terms[powers] += coefficient;
    if (a.terms[powers] == 0) a.terms.erase(powers);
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

}  // namespace lifehedge::host
