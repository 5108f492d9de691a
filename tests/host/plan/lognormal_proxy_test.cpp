#include <fmt/core.h>

#include <cmath>
#include <random>

#include "host/plan/basis/lognormal/program_writer.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

constexpr const char* random_rates =
    "market.short_rate={process: hull_white, speed: 0.05, volatility: 0.01}";

Overrides on_two_funds(const std::string& pay) {
  return {
      "market.assets={a: {process: black_scholes, spot: 100, volatility: 0.2}, b: {process: "
      "black_scholes, spot: 90, volatility: 0.3}}",
      "correlations=[[a, b, 0.5]]",
      "instruments={a: {type: asset, asset: a}, b: {type: asset, asset: b}}",
      "transitions.0.intensity=0",
      "portfolio.0.term=2",
      "simulation={paths: 6000, steps_per_year: 6, avoidable_paths: 0, source_paths: 0}",
      fmt::format("products.p.0.pay='{}'", pay)};
}

Statistic units_of(const Result& result, int instrument) {
  return hedge_of(result).holdings.at(instrument).units;
}

/// Simulates the variance that Margrabe's units leave in `on_two_funds`, without the engine.
Statistic residual_of_margrabe() {
  constexpr int paths = 6'000;
  constexpr double step = 1.0 / 6;
  const double volatility = std::sqrt(0.04 + 0.09 - 0.06);
  std::mt19937 random(11);
  std::normal_distribution<double> normal;
  double squares = 0;
  double fourth_powers = 0;
  for (int path = 0; path < paths; ++path) {
    double a = 100;
    double b = 90;
    double error = -black_scholes_put(a, b, 0, volatility, 2).price;
    for (int k = 0; k < 12; ++k) {
      const Option put = black_scholes_put(a, b, 0, volatility, 2 - k * step);
      const double z = normal(random);
      const double gain_a = a * std::expm1(0.2 * std::sqrt(step) * z - 0.02 * step);
      const double gain_b =
          b * std::expm1(0.3 * std::sqrt(step) * (0.5 * z + std::sqrt(0.75) * normal(random)) -
                         0.045 * step);
      error -= put.delta * gain_a + (put.price - put.delta * a) / b * gain_b;
      a += gain_a;
      b += gain_b;
    }
    error += std::max(b - a, 0.0);
    squares += error * error / paths;
    fourth_powers += std::pow(error, 4) / paths;
  }
  return {squares, std::sqrt((fourth_powers - squares * squares) / paths)};
}

}  // namespace

TEST_CASE("a written program's gradient is that of finite differences") {
  using host::lognormal::Quantity;
  const auto formula = [](host::lognormal::ProgramWriter& writer, double at_x, double at_y) {
    const Quantity x = writer.state({0, 0}, writer.number(at_x), true);
    const Quantity y = writer.state({1, 0}, writer.number(at_y), false);
    return normal_below(log_of(x) * y) / root_of(x + 2 * x) +
           at_least(x * y, 0.1) * exp_of(-y / x) - writer.apply(host::Op::power, x, y) +
           within(y, 0.5);
  };
  std::mt19937 random(2);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int n = 0; n < 50; ++n) {
    const double x = 2 + uniform(random);
    const double y = uniform(random);
    const auto value_at = [&](double dx, double dy) {
      host::lognormal::ProgramWriter writer(1);
      return formula(writer, x + dx, y + dy).typical(0);
    };
    host::lognormal::ProgramWriter writer(1);
    const auto gradient = writer.gradient(formula(writer, x, y));
    // The kernels' normal tail is a polynomial, whose slope is good to about 1e-7.
    CHECK(within(gradient.at(0).typical(0), (value_at(1e-6, 0) - value_at(-1e-6, 0)) / 2e-6, 1e-6));
    CHECK(within(gradient.at(1).typical(0), (value_at(0, 1e-6) - value_at(0, -1e-6)) / 2e-6, 1e-6));
  }
}

TEST_CASE("one fund against another leaves the risk that Margrabe's units leave") {
  const Result result = hedge(
      plain(on_two_funds("max(b - a, 0)") + Overrides{"strategies={margrabe: delta}"}), on_cpu());
  const Statistic exact = residual_of_margrabe();
  // The proxy's own delta is Margrabe's. The best hedge for whole steps does about 1% better.
  CHECK(agrees(hedge_of(result).strategies.at(0).residual, exact));
  CHECK(agrees(hedge_of(result).risk.residual, exact, 0.02));
}

TEST_CASE("what the instruments replicate under random rates leaves no risk") {
  const Overrides market =
      on_two_funds("1") + Overrides{random_rates, "portfolio.0.term=15", "simulation.paths=1000",
                                    "simulation.steps_per_year=2"};
  const auto check_replicated = [&](const Overrides& more, const std::vector<double>& units) {
    INFO(more.back());
    const Result result = hedge(plain(market + more), on_cpu());
    // What is left is the scheme's error in the rate's integral, of second order in the step.
    CHECK(hedge_of(result).risk.residual.estimate < 1e-6 * hedge_of(result).risk.unhedged.estimate);
    for (std::size_t i = 0; i < units.size(); ++i)
      CHECK(close_to(units_of(result, static_cast<int>(i)).estimate, units[i], 1e-3));
  };
  check_replicated(
      {"instruments.z={type: zero_bond, maturity: 15}", "products.p.0.pay=a + 2 * b - 70"},
      {1, 2, -70});
  check_replicated({"instruments={x: {type: zero_bond, maturity: 5}, y: {type: zero_bond, "
                    "maturity: 10}, z: {type: zero_bond, maturity: 15}}",
                    "products.p=[{at: 5, pay: 30}, {at: 10, pay: -20}, {at: 15, pay: 10}]"},
                   {30, -20, 10});
}

TEST_CASE("a payment of a survivor index is replicated by its longevity bond") {
  const Result result =
      hedge(plain({"factors.m={process: cir, initial: 1, speed: 0.1, level: 1, volatility: 0.3}",
                   "indices.i={age: 50, intensity: 0.05 * m}", "transitions.0.intensity=0",
                   "instruments.bond={type: longevity_bond, index: i, maturity: 10}",
                   "products.p.0.pay=100 * i", "simulation={paths: 2000, steps_per_year: 4}"}),
            on_cpu());
  // The proxy's dynamics are linearised, which leaves a deviation of under 0.2% of the unhedged
  // one.
  CHECK(hedge_of(result).risk.residual.estimate < 4e-6 * hedge_of(result).risk.unhedged.estimate);
  CHECK(close_to(units_of(result, 0).estimate, 100, 1e-3));
}

TEST_CASE("payoffs of many kinds leave no avoidable risk to speak of", "[slow]") {
  const Overrides rates{random_rates, "instruments.z={type: zero_bond, maturity: 10}"};
  const Overrides lapse{"transitions.0.intensity='0.2 * min(max((a + b) / 200, 0.3), 2)'",
                        "portfolio.0.count=1e5"};
  const Overrides sickness{
      "transitions=[{from: alive, to: ill, intensity: 0.3}, {from: ill, to: alive, intensity: "
      "0.5}, {from: ill, to: dead, intensity: 0.2}]",
      "portfolio.0.count=1e5", "products.p.1={while_in: ill, pay: 'max(b, 1000 * short_rate)'}"};
  for (const auto& [pay, more] :
       std::vector<std::pair<std::string, Overrides>>{{"max(a, b, 110)", rates},
                                                      {"min(max(a + b, 180), 230)", {}},
                                                      {"max(a, b) - min(a, b, 80)", {}},
                                                      {"max(sqrt(a * b) - 95, 0)", {}},
                                                      {"a * max(0.035 - short_rate, 0)", rates},
                                                      {"max(peak(a) - b, 0)", {}},
                                                      {"max(average(a) - a, 0)", rates},
                                                      {"max(200 - a - b, 0)", lapse},
                                                      {"max(100 - a, 0)", rates + sickness}}) {
    INFO(pay);
    const Result result = hedge(plain(on_two_funds(pay) + more +
                                      Overrides{"simulation={paths: 20000, steps_per_year: 4, "
                                                "avoidable_paths: 131072, source_paths: 0}"}),
                                on_cpu());
    const Risk& risk = hedge_of(result).risk;
    const auto [avoidable, error] = risk.avoidable.value_or(Statistic{NAN, 0});
    CHECK(avoidable < 0.05 * risk.residual.estimate + 3 * error);
    CHECK(error < 0.04 * risk.residual.estimate);
  }
}

TEST_CASE("a pool of unlike ratchets has the holding that bumping the fund gives") {
  std::string book = "portfolio=[";
  for (int n = 0; n < 140; ++n)
    book += fmt::format("{{product: p, age: 50, term: 2, count: 1, locked: {}}},", 70 + n);
  const Overrides pooled =
      on_two_funds("max(peak(a, locked) - a, 0)") +
      Overrides{book + "]", "simulation.steps_per_year=4", "simulation.paths=2000"};
  const Result result = hedge(plain(pooled), on_cpu());
  REQUIRE(contains(all_warnings(result), "share 1 regressions"));
  const Result bumped =
      value(plain(pooled + Overrides{"scenarios={up: {market.assets.a.spot: 100.1}}",
                                     "simulation.paths=8000"}),
            on_cpu());
  const Statistic change = bumped.scenarios.at(0).difference;
  // The best holding for a quarter differs from the delta at first order in the step.
  CHECK(agrees(units_of(result, 0), {change.estimate / 0.1, change.std_error / 0.1}, 0.03));
}

TEST_CASE("a fit on fewer paths than regressors stays close to the full one") {
  const Overrides basket =
      on_two_funds("max(100 - 0.4 * a - 0.6 * b, 0)") + Overrides{"simulation.paths=2000"};
  const double full = hedge_of(hedge(plain(basket), on_cpu())).risk.residual.estimate;
  for (int seed = 0; seed < 5; ++seed) {
    const Result thin = hedge(plain(basket + Overrides{"simulation.fit_paths=10",
                                                       fmt::format("simulation.seed={}", seed)}),
                              on_cpu());
    CHECK(hedge_of(thin).risk.residual.estimate < 2 * full);
  }
}

TEST_CASE("under a wrong model the hedger keeps the proxy that was fitted") {
  const Overrides model = on_two_funds("max(b - a, 0)") +
                          Overrides{"strategies={margrabe: delta}", "simulation.paths=3000"};
  const auto mean_square = [](const Result& result) {
    return hedge_of(result).model_risk.value_or(ModelRisk()).residual;
  };
  const Result same =
      hedge(plain(model + Overrides{"replay_under={market.assets.a.volatility: 0.2}"}), on_cpu());
  CHECK(agrees(mean_square(same), hedge_of(same).risk.residual));
  const Result wrong =
      hedge(plain(model + Overrides{"replay_under={market.assets.b.volatility: 0.6}"}), on_cpu());
  const Result right = hedge(plain(model + Overrides{"market.assets.b.volatility=0.6"}), on_cpu());
  CHECK(mean_square(wrong).estimate > 1.3 * hedge_of(right).risk.residual.estimate);
}

}  // namespace lifehedge::test
