// Derives the benchmark's reference residual without the engine. It is the variance that is left if
// the flagship's continuous-time strategy is traded once a month.
//
// The discounted value is M F. M is the expected number of survivors at maturity, and F is the
// Black-Scholes value of the benefit; they are independent martingales. The strategy holds M delta
// units of the fund, and the money M F k in the bond, where k is the ratio of the slopes of log M
// and of the bond's log price in the population factor. With dM and dF the changes over a month, r
// the bond's return and e = dF - delta dS, the month's error is
//
//     M e + dM dF + F (dM - M k r).
//
// These three terms are uncorrelated with each other, and with those of other months.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/diagnostics/workloads.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {
namespace monthly {

constexpr double term = 20;
constexpr int months = 240;
constexpr double month = term / months;
constexpr double lives = 10'000;
constexpr double volatility = 0.2;

double discounted_guarantee() {
  return 100 * std::exp(-0.03 * term);
}

/// Returns F and its delta, given the discounted price of the fund.
Option benefit(double time, double fund) {
  const Option put =
      black_scholes_put(fund, discounted_guarantee(), 0, volatility, std::max(term - time, 0.0));
  return {fund + put.price, 1 + put.delta};
}

/// Returns the mean of a function of the discounted fund, which may bend at the guarantee.
double over_fund(double time, const std::function<double(double)>& f) {
  if (time == 0) return f(100);
  const double deviation = volatility * std::sqrt(time);
  const auto integrand = [&](double z) {
    return f(100 * std::exp(deviation * (z - deviation / 2))) * std::exp(-z * z / 2) /
           std::sqrt(2 * std::numbers::pi);
  };
  const double kink =
      std::clamp(std::log(discounted_guarantee() / 100) / deviation + deviation / 2, -7.0, 7.0);
  return integral(integrand, -9, kink, 1000) + integral(integrand, kink, 11, 1000);
}

double mean_square_benefit(double time) {
  return over_fund(time, [&](double fund) { return std::pow(benefit(time, fund).price, 2); });
}

/// Returns `E[e^2] - E[dF^2]`. Weighting by the fund's next price shifts its log by the variance.
double change_from_delta(double time) {
  const double growth = std::exp(volatility * volatility * month);
  return over_fund(time, [&](double fund) {
    const Option now = benefit(time, fund);
    const double covariance = fund * (benefit(time, fund * growth).price - now.price);
    return std::pow(now.delta * fund, 2) * (growth - 1) - 2 * now.delta * covariance;
  });
}

Exponents plus(Exponents x, const Exponents& y, double multiple = 1) {
  for (int i = 0; i < 3; ++i) x[i] += multiple * y[i];
  return x;
}

/// Returns `E[N^2 f]` for the lives N at a time, which are binomial given the factors.
double with_squared_lives(double time, const Exponents& f) {
  const auto mean = [&](double power) {
    const Exponents x = flagship_exponents(0, power, 0, time, f);
    return std::exp(x[0] + x[1] + 0.9 * x[2]);
  };
  return lives * (lives - 1) * mean(2) + lives * mean(1);
}

struct Variances {
  double monthly = 0;
  double continuous = 0;  ///< Only the third term is left, with F at the middle of the month.
};

Variances variances_of_month(double start) {
  const double end = start + month;
  const Exponents survival = flagship_exponents(0, 1, start, term);
  const Exponents next_survival = flagship_exponents(0, 1, end, term);
  const Exponents bond = flagship_exponents(1, 0, start, term);
  const Exponents next_bond = flagship_exponents(1, 0, end, term);
  const double k = survival[1] / bond[1];

  const double mm = with_squared_lives(start, plus(survival, survival));
  const double dm_dm = with_squared_lives(end, plus(next_survival, next_survival)) - mm;
  const Exponents joint = flagship_exponents(1, 1, start, end, plus(next_survival, next_bond));
  const double dm_mr = with_squared_lives(start, plus(plus(survival, joint), bond, -1)) - mm;
  const Exponents squared = flagship_exponents(2, 0, start, end, plus(next_bond, next_bond));
  const double mr_mr = with_squared_lives(start, plus(plus(squared, survival, 2), bond, -2)) - mm;

  const double ff = mean_square_benefit(start);
  const double df_df = mean_square_benefit(end) - ff;
  const double basis_risk = dm_dm - 2 * k * dm_mr + k * k * mr_mr;
  return {mm * (df_df + change_from_delta(start)) + dm_dm * df_df + ff * basis_risk,
          (ff + df_df / 2) * basis_risk};
}

}  // namespace monthly
}  // namespace

TEST_CASE("the benchmark's reference residual is that of the closed-form hedge traded monthly") {
  monthly::Variances residual;
  for (int n = 0; n < monthly::months; ++n) {
    const monthly::Variances month = monthly::variances_of_month(n * monthly::month);
    residual.monthly += month.monthly;
    residual.continuous += month.continuous;
  }
  // The reference is rounded to a whole number, and the quadratures here are good to about 1e-8.
  CHECK(close_to(residual.monthly, host::flagship_residual, 1e-7));
  // Benchmarks that release 0.3.0 saved were judged by this figure, with an allowance of 2.5%.
  CHECK(close_to(residual.monthly, 829'652'673, 0.0011));
  // The engine's closed forms check the derivation by another method, to their own accuracy.
  CHECK(agrees(hedge_of(hedge(config("flagship"), by(Method::analytic))).risk.residual,
               residual.continuous, 2e-4));
}

}  // namespace lifehedge::test
