#include <fmt/core.h>

#include <cmath>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study put_with_strategies(const Overrides& more) {
  return plain(Overrides{"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                         "instruments.fund={type: asset, asset: fund}", "transitions.0.intensity=0",
                         "products.p.0.pay=max(100 - fund, 0)", "portfolio.0.term=3",
                         "simulation={paths: 20000, avoidable_paths: 0, source_paths: 0}"} +
               more);
}

}  // namespace

TEST_CASE("the variance-optimal strategy shrinks each step's error as Schweizer's recursion says") {
  // The fund does not hedge deaths. A step's error has the variance n p q of its deaths, times the
  // reserve squared, and each later step multiplies that by 1 - E[r]^2 / E[r^2].
  const double mean = std::expm1(0.12 / 4);
  const double kept = 1 - mean * mean / (std::exp((2 * 0.12 + 0.04) / 4) - 2 * (1 + mean) + 1);
  double local = 0;
  double best = 0;
  for (int k = 0; k < 12; ++k) {
    const double reserve = std::exp(-0.09 - 0.1 * (11 - k) / 4);
    const double variance =
        1000 * std::exp(-0.1 * (k + 1) / 4) * -std::expm1(-0.1 / 4) * reserve * reserve;
    local += variance;
    best = best * kept + variance;
  }
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    const Hedge found = hedge_of(hedge(
        put_with_strategies({kernel, "market.assets.fund.drift=0.15", "transitions.0.intensity=0.1",
                             "products.p.0.pay=1 + 1e-9 * fund", "portfolio.0.count=1000",
                             "simulation.steps_per_year=4", "strategies.best=variance_optimal"}),
        on_cpu()));
    CHECK(agrees(found.risk.residual, local));
    CHECK(agrees(found.strategies[0].residual, best));
  }
}

TEST_CASE(
    "the variance-optimal strategy gains under any model with a premium, and is the hedge without "
    "one") {
  const auto gain = [](const Overrides& model) {
    return hedge_of(
               hedge(put_with_strategies(model + Overrides{"strategies.best=variance_optimal"}),
                     on_cpu()))
        .strategies[0]
        .residual_difference;
  };
  CHECK(within(gain({}).estimate, 0, 1e-4));
  for (const Overrides& model : std::vector<Overrides>{
           {"market.assets.fund={process: local_volatility, spot: 100, volatility: 2 / "
            "sqrt(fund)}"},
           {"market.assets.fund={process: heston, spot: 100, variance: {initial: 0.04, speed: 1.5, "
            "level: 0.04, volatility: 0.4, correlation: -0.7}}"},
           {"market.short_rate={process: hull_white, speed: 0.05, volatility: 0.015}",
            "instruments.bond={type: zero_bond, maturity: 5}",
            "correlations=[[fund, short_rate, 0.4]]"}}) {
    const Statistic difference = gain(model + Overrides{"market.assets.fund.drift=0.11"});
    CHECK(difference.estimate < -4 * difference.std_error);
  }
}

TEST_CASE("a band does better for its own aversion than a wider or a narrower one") {
  for (const auto& [cost, aversion] : {std::pair{0.002, 0.5}, {0.01, 0.1}}) {
    const Hedge found = hedge_of(hedge(
        put_with_strategies(
            {fmt::format(
                 "strategies={{own: {{costs: {0}, aversion: {1}}}, wide: {{costs: {0}, aversion: "
                 "{2}}}, narrow: {{costs: {0}, aversion: {3}}}, always: {{costs: {0}}}}}",
                 cost, aversion, aversion / 3, aversion * 3),
             "simulation.steps_per_year=24"}),
        on_cpu()));
    const double objective = found.strategies[0].objective.value_or(Statistic()).estimate;
    CHECK(close_to(
        objective,
        found.strategies[0].costs.estimate + aversion / 2 * found.strategies[0].residual.estimate,
        1e-12));
    for (const StrategyResult& other : std::span(found.strategies).subspan(1))
      CHECK(objective < other.costs.estimate + aversion / 2 * other.residual.estimate);
    CHECK(!found.strategies[3].objective);
  }
}

TEST_CASE("a band trades always under a great aversion, and never under a slight one") {
  const Hedge found = hedge_of(
      hedge(put_with_strategies({"strategies={always: {costs: 0.01}, anxious: {costs: 0.01, "
                                 "aversion: 1e9}, calm: {costs: 0.01, aversion: 1e-9}}",
                                 "simulation.paths=2000"}),
            on_cpu()));
  CHECK(close_to(found.strategies[1].costs.estimate, found.strategies[0].costs.estimate, 1e-5));
  CHECK(within(found.strategies[2].costs.estimate, 0, 1e-5));
  CHECK(close_to(found.strategies[2].residual.estimate, found.risk.unhedged.estimate, 1e-4));
  CHECK(contains(refusal([] { put_with_strategies({"strategies.s={aversion: 1}"}); }),
                 "strategies.s.aversion: an aversion weighs"));
}

TEST_CASE("the delta matches rho with a bond, and then hedges as well as the regression does") {
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    const Hedge found = hedge_of(
        hedge(put_with_strategies(
                  {kernel, "market.short_rate={process: hull_white, speed: 0.05, volatility: 0.03}",
                   "instruments.bond={type: zero_bond, maturity: 8}",
                   "strategies={desk: delta, fund_only: {instruments: fund}}"}),
              on_cpu()));
    // In this complete market the two differ only by the step, and by what a network misses.
    CHECK(close_to(found.strategies[0].residual.estimate, found.risk.residual.estimate, 0.05));
    CHECK(found.strategies[1].residual.estimate > 3 * found.risk.residual.estimate);
  }
}

}  // namespace lifehedge::test
