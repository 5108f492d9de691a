#include <cmath>
#include <numbers>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Schweizer's recursion for a put at 105 in yearly steps, by sums on a fine grid of the log price.
/// The fund has a drift of 0.09, a volatility of 0.2, and jumps of -0.15 ± 0.1 at this rate.
double locally_minimizing_units(int years, double jumps) {
  constexpr double spacing = 0.005;
  constexpr int half = 400;
  const double centre = 0.06 - 0.02 - jumps * std::expm1(-0.15 + 0.005);
  std::vector<double> law;
  double mean = 0;
  double square = 0;
  for (int n = -half; n <= half; ++n) {
    double density = 0;
    for (int count = 0; count < 8; ++count) {
      const double variance = 0.04 + 0.01 * count;
      density +=
          std::pow(jumps, count) / std::tgamma(count + 1) *
          std::exp(-jumps - std::pow(n * spacing - centre + 0.15 * count, 2) / (2 * variance)) /
          std::sqrt(2 * std::numbers::pi * variance);
    }
    law.push_back(density * spacing);
    mean += law.back() * std::expm1(n * spacing);
    square += law.back() * std::pow(std::expm1(n * spacing), 2);
  }
  std::vector<double> worth;
  for (int n = -years * half; n <= years * half; ++n)
    worth.push_back(std::max(105 * std::exp(-0.03 * years) - 100 * std::exp(n * spacing), 0.0));
  double money = 0;
  while (worth.size() > 1) {
    for (std::size_t n = 0; n + law.size() <= worth.size(); ++n) {
      double expected = money = 0;
      for (int m = 0; m <= 2 * half; ++m) {
        expected += law[m] * worth[n + m];
        money += law[m] * worth[n + m] * (std::expm1((m - half) * spacing) - mean) /
                 (square - mean * mean);
      }
      worth[n] = expected - mean * money;
    }
    worth.resize(worth.size() + 1 - law.size());
  }
  return money / 100;
}

}  // namespace

TEST_CASE("under a drift, the holding is locally risk-minimizing for the study's own steps") {
  const auto [fund, jumps] = GENERATE(table<std::string, double>(
      {{"process: black_scholes, volatility: 0.2", 0},
       {"process: local_volatility, volatility: 0.2 + 0 * fund", 0},
       {"process: merton, volatility: 0.2, jumps: {rate: 0.3, mean: -0.15, volatility: 0.1}",
        0.3}}));
  INFO(fund);
  const Study study =
      plain({"market.assets.fund={spot: 100, drift: 0.09, " + fund + "}",
             "instruments.fund={type: asset, asset: fund}", "transitions.0.intensity=0",
             "portfolio.0.term=5", "products.p.0.pay='max(105 - fund, 0)'",
             "simulation={paths: 1000, fit_paths: 100000, steps_per_year: 1}"});
  const Result result = hedge(study, on_cpu());
  const Statistic units = hedge_of(result).holdings[0].units;
  CHECK(agrees(units, locally_minimizing_units(5, jumps)));
  CHECK(units.std_error < 0.002);
}

TEST_CASE("under a drift and a skew, cohorts and policies hold the same", "[slow]") {
  const auto units_by = [](const std::string& kernel) {
    const Result result = hedge(
        plain({"market.assets.fund={process: local_volatility, spot: 100, drift: 0.09, volatility: "
               "'min(0.2 * (100 / fund)^0.3, 0.6)'}",
               "instruments.fund={type: asset, asset: fund}", "transitions.0.intensity=0",
               "products.p.0.pay='max(105 - fund, 0)'",
               "simulation={paths: 1000, fit_paths: 100000, steps_per_year: 1, kernel: " + kernel +
                   "}"}),
        on_cpu());
    return hedge_of(result).holdings[0].units;
  };
  CHECK(agrees(units_by("cohorts"), units_by("policies")));
}

}  // namespace lifehedge::test
