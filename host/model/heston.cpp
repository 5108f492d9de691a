#include "host/model/heston.hpp"

#include <cmath>

namespace lifehedge::host {

double Heston::loading(double time) const {
  return -std::expm1(-speed * time) / speed;
}

// In the form whose logarithm stays on its principal branch, and which keeps its digits as the
// volatility goes to zero.
Heston::Transform Heston::transform(std::complex<double> z, double time) const {
  const double square = volatility * volatility;
  const std::complex<double> pull = speed - correlation * volatility * z;
  const std::complex<double> rate = std::sqrt(pull * pull - square * z * (z - 1.0));
  const std::complex<double> limit = z * (z - 1.0) / (pull + rate);
  const std::complex<double> ratio = square * limit / (pull + rate);
  const std::complex<double> left = std::exp(-rate * time);
  const std::complex<double> x = ratio * (1.0 - left) / (1.0 - ratio);
  const std::complex<double> log = std::norm(x) < 1e-10 ? x - x * x / 2.0 : std::log(1.0 + x);
  return {limit * time - 2 / square * log, limit * (1.0 - left) / (1.0 - ratio * left)};
}

// Andersen and Piterbarg, "Moment explosions in stochastic volatility models" (2007).
double Heston::explosion_time() const {
  const double push = 2 * correlation * volatility - speed;
  const double discriminant = push * push - 2 * volatility * volatility;
  const double root = std::sqrt(std::abs(discriminant));
  if (discriminant < 0) return 2 * std::atan2(root, push) / root;
  if (push <= 0) return HUGE_VAL;
  return root > 0 ? std::log((push + root) / (push - root)) / root : 2 / push;
}

}  // namespace lifehedge::host
