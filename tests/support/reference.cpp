#include "tests/support/reference.hpp"

#include <cmath>
#include <numbers>

namespace lifehedge::test {

double normal_cdf(double x) {
  return 0.5 * std::erfc(-x / std::numbers::sqrt2);
}

double integral(const std::function<double(double)>& f, double from, double to, int intervals) {
  const double h = (to - from) / intervals;
  double sum = f(from) + f(to);
  for (int n = 1; n < intervals; ++n) sum += (n % 2 == 1 ? 4 : 2) * f(from + n * h);
  return sum * h / 3;
}

Option black_scholes_put(double spot, double strike, double rate, double volatility, double time) {
  const double deviation = volatility * std::sqrt(time) + 1e-300;
  const double discounted = strike * std::exp(-rate * time);
  const double d = std::log(spot / discounted) / deviation + deviation / 2;
  return {discounted * normal_cdf(deviation - d) - spot * normal_cdf(-d), -normal_cdf(-d)};
}

double makeham(double age) {
  return 0.00022 + 2.7e-6 * std::pow(1.124, age);
}

double makeham_survival(double age, double time) {
  return std::exp(-0.00022 * time - (makeham(age + time) - makeham(age)) / std::log(1.124));
}

Exponents flagship_exponents(double a, double b, double from, double to, Exponents at_end) {
  const auto rates = [&](double time, const Exponents& x) -> Exponents {
    const double table = makeham(65 + time);
    return {-0.1 * x[1], a * table + 0.1 * x[1] - 0.5 * x[2] - 0.5 * std::pow(0.12 * x[1], 2),
            b * table + 0.5 * x[2] - 0.5 * std::pow(0.15 * x[2], 2)};
  };
  const auto moved = [](Exponents x, double h, const Exponents& rate) {
    for (int i = 0; i < 3; ++i) x[i] += h * rate[i];
    return x;
  };
  constexpr int steps = 400;
  const double h = (from - to) / steps;
  Exponents x = at_end;
  for (int n = 0; n < steps; ++n) {
    const double time = to + n * h;
    const Exponents k1 = rates(time, x);
    const Exponents k2 = rates(time + h / 2, moved(x, h / 2, k1));
    const Exponents k3 = rates(time + h / 2, moved(x, h / 2, k2));
    const Exponents k4 = rates(time + h, moved(x, h, k3));
    x = moved(moved(moved(moved(x, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4);
  }
  return x;
}

}  // namespace lifehedge::test
