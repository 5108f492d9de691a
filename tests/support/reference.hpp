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

/// For the flagship's factors: `E[exp(-integral of table (a population + b insured))]` from one
/// time to another is `exp(x[0] + x[1] population + x[2] insured)`. By Runge-Kutta steps.
std::array<double, 3> flagship_exponents(double a, double b, double from, double to);

}  // namespace lifehedge::test
