#pragma once

#include <array>
#include <functional>

// Textbook formulas and plain numerical methods that share no code with the engine.

namespace lifehedge::test {

double normal_cdf(double x);

/// Simpson's rule.
double integral(const std::function<double(double)>& f, double from, double to,
                int intervals = 400);

struct Option {
  double price = 0;
  double delta = 0;
};

Option black_scholes_put(double spot, double strike, double rate, double volatility, double time);

/// The force of the Standard Ultimate Life Table, and survival under it.
double makeham(double age);
double makeham_survival(double age, double time);

/// The coefficients x of `exp(x[0] + x[1] population + x[2] insured)`.
using Exponents = std::array<double, 3>;

/// Returns the exponents, at the time `from`, of `E[exp(-integral of table (a population + b
/// insured)) f]` for the flagship's factors. The integral ends at the time `to`, where f has the
/// exponents `at_end`. It solves the Riccati equations by Runge-Kutta steps.
Exponents flagship_exponents(double a, double b, double from, double to, Exponents at_end = {});

}  // namespace lifehedge::test
