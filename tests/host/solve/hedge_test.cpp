#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "host/diagnostics/workloads.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// A put on a fund, which can be traded.
Study put(double spot, double strike, double volatility, const Overrides& more) {
  return plain(
      Overrides{
          fmt::format("market.assets.fund={{process: black_scholes, spot: {}, volatility: {}}}",
                      spot, volatility),
          "instruments.fund={type: asset, asset: fund}",
          fmt::format("products.p.0.pay=max({} - fund, 0)", strike)} +
      more);
}

Statistic units(const Result& result, int instrument) {
  return hedge_of(result).holdings[instrument].units;
}

Risk risk(const Study& study) {
  return hedge_of(hedge(study, on_cpu())).risk;
}

Statistic scaled(const Statistic& statistic, double factor) {
  return {statistic.estimate * factor, statistic.std_error * factor};
}

}  // namespace

TEST_CASE("the flagship has the paper's value and holdings, and the exact strategy's risk",
          "[slow]") {
  const auto lives = flagship_exponents(0, 1, 0, 20);
  const auto index = flagship_exponents(1, 0, 0, 20);
  const double survivors = 1e4 * std::exp(lives[0] + lives[1] + 0.9 * lives[2]);
  const double bond = std::exp(-0.6 + index[0] + index[1]);
  const Option guarantee = black_scholes_put(100, 100, 0.03, 0.2, 20);
  const double exact = survivors * (100 + guarantee.price);
  const Result result = hedge(config("flagship"), on_cpu());
  CHECK(agrees(result.value, exact));
  CHECK(close_to(hedge_of(result).holdings[1].price, bond, 1e-9));
  // Holdings for a month differ from those for an instant at first order in the step.
  CHECK(agrees(units(result, 0), survivors * (1 + guarantee.delta), 1e-3));
  CHECK(agrees(units(result, 1), exact * lives[1] / index[1] / bond, 2e-3));

  CHECK(close_to(hedge_of(result).risk.residual.estimate, host::flagship_residual, 0.025));
  CHECK(agrees(hedge_of(result).risk.unsystematic, 42'439'143));
}

TEST_CASE("a maturity guarantee has the value and the stock holding of the SOA's examination") {
  const double spot = 9400 * std::pow(0.998, 120);
  const Result result =
      hedge(put(spot, 9000, 0.25,
                {"market.rate=0.04", "transitions.0.intensity=0.00022 + 2.7e-6 * 1.124^age",
                 "simulation.paths=10000"}),
            on_cpu());
  CHECK(agrees(result.value, 1419.0, 4e-5));
  // The published holding is the delta; a month's best holding is lower by about 0.6%.
  CHECK(agrees(scaled(units(result, 0), spot), -1863.0, 0.01));
}

TEST_CASE("the error of hedging an option falls with the root of the number of trades") {
  // Derman and Kamal's rule, sqrt(pi / 4) vega volatility / sqrt(trades), is good to a few percent.
  const double vega = 100 * std::sqrt(1.0 / 12 / (2 * std::numbers::pi));
  for (const int trades : {21, 84}) {
    const Result result = hedge(
        put(100, 100, 0.2,
            {"market.rate=0.05", "transitions.0.intensity=0", "portfolio.0.term=0.083333333333",
             fmt::format("simulation={{paths: 10000, steps_per_year: {}}}", 12 * trades)}),
        on_cpu());
    CHECK(agrees(hedge_of(result).error.deviation,
                 std::sqrt(std::numbers::pi / 4 / trades) * vega * 0.2, 0.04));
  }
}

TEST_CASE("the risk of one life is its published second moment less its value squared") {
  const Result result =
      hedge(config("life-table",
                   {"portfolio=[{id: a, product: insurance, age: 65, term: life, count: 1}]",
                    "simulation={paths: 40000, steps_per_year: 1}"}),
            on_cpu());
  CHECK(result.value.std_error == 0);
  CHECK(agrees(hedge_of(result).risk.unsystematic, 0.15420 - 0.35477 * 0.35477, 3e-4));
  CHECK(hedge_of(result).risk.systematic.estimate < 1e-10);
  CHECK(agrees(hedge_of(result).error.mean, 0));
}

TEST_CASE("sampled lives are binomial in every state of a chain with recovery") {
  // From health, the probability of being sick at t is 0.6 (1 - exp(-0.5 t)).
  const double sick = 0.6 * (1 - std::exp(-1.0)) * std::exp(-0.2);
  const Result result = hedge(
      plain({"market.rate=0", "products.p.0.in_state=sick", "portfolio.0.term=2",
             "portfolio.0.count=300",
             "transitions=[{from: well, to: sick, intensity: 0.3}, {from: sick, to: well, "
             "intensity: 0.2},"
             "{from: well, to: dead, intensity: 0.1}, {from: sick, to: dead, intensity: 0.1}]",
             "simulation={paths: 20000, steps_per_year: 2}"}),
      on_cpu());
  CHECK(close_to(result.value.estimate, 300 * sick, 1e-9));
  CHECK(agrees(hedge_of(result).risk.unsystematic, 300 * sick * (1 - sick)));
  CHECK(agrees(hedge_of(result).error.mean, 0));
}

TEST_CASE("a longevity bond removes the population's risk and leaves the basis risk") {
  const Overrides fixed{"products.endowment.0.pay=1", "instruments.bond.maturity=5"};
  const Result perfect = hedge(
      small_flagship(fixed + Overrides{"transitions.0.intensity=standard * population"}), on_cpu());
  CHECK(agrees(units(perfect, 1), 10'000, 1e-5));
  CHECK(units(perfect, 0).estimate == 0);
  const double with_bond = risk(small_flagship(fixed)).systematic.estimate;
  CHECK(hedge_of(perfect).risk.systematic.estimate < 1e-5 * with_bond);
  const Risk without_bond = risk(small_flagship(fixed + Overrides{"instruments="}));
  CHECK(without_bond.residual.estimate == without_bond.unhedged.estimate);
  CHECK(with_bond < 0.75 * without_bond.systematic.estimate);
  CHECK(with_bond > 0.25 * without_bond.systematic.estimate);
}

TEST_CASE(
    "systematic risk grows with the square of the book, and unsystematic risk with the book") {
  const Risk small = risk(small_flagship());
  const Risk large = risk(small_flagship({"portfolio.0.count=1000000"}));
  // The markets are the same paths, and only the deaths differ.
  CHECK(close_to(large.systematic.estimate, 1e4 * small.systematic.estimate, 2e-3));
  CHECK(agrees(large.unsystematic, 100 * small.unsystematic.estimate));
  CHECK(agrees(small.residual, small.systematic.estimate + small.unsystematic.estimate));
}

TEST_CASE("an index-linked payment is hedged as the Riccati equations say") {
  const auto claim = flagship_exponents(1, 1, 0, 5);
  const auto index = flagship_exponents(1, 0, 0, 5);
  const Result result =
      hedge(small_flagship({"products.endowment.0.pay=fund * survivors",
                            "instruments.bond.maturity=5", "simulation.steps_per_year=12"}),
            on_cpu());
  const double survivors = 1e4 * std::exp(claim[0] + claim[1] + 0.9 * claim[2]);
  CHECK(agrees(units(result, 0), survivors, 2e-4));
  CHECK(agrees(units(result, 1),
               100 * survivors * claim[1] / index[1] / std::exp(-0.15 + index[0] + index[1]),
               0.01));
}

TEST_CASE(
    "a negligible payment, which makes the proxy reserve tabulate its slopes, moves no holding") {
  const Overrides study{"portfolio.0.term=20",
                        "simulation={paths: 100, fit_paths: 10000, steps_per_year: 2}"};
  const Result alone = hedge(small_flagship(study), on_cpu());
  const Result with =
      hedge(small_flagship(study + Overrides{"products.endowment.1={at: 1, pay: 1e-9}"}), on_cpu());
  // A prior that outweighed the paths would shrink the noise, and pull towards the proxy reserve.
  CHECK(within(units(with, 1).estimate, units(alone, 1).estimate, 0.5 * units(alone, 1).std_error));
  CHECK(close_to(units(with, 1).std_error, units(alone, 1).std_error, 0.1));
}

TEST_CASE("a death guarantee is hedged with the deltas of its options") {
  const Result result =
      hedge(put(100, 100, 0.2,
                {"products.p.0={on_transition: [alive, dead], pay: 'max(100 - fund, 0)'}",
                 "portfolio.0.term=5"}),
            on_cpu());
  const auto delta = [](double t) {
    return 0.02 * std::exp(-0.02 * t) * black_scholes_put(100, 100, 0.03, 0.2, t).delta;
  };
  // Deaths within the first month are hedged for half of it, which is 1% of the whole.
  CHECK(agrees(units(result, 0), integral(delta, 0, 5), 0.025));
}

TEST_CASE("an option on two assets is hedged with both") {
  const Overrides two{"market.assets.other={process: black_scholes, spot: 100, volatility: 0.1}",
                      "instruments.other={type: asset, asset: other}", "transitions.0.intensity=0",
                      "portfolio.0.term=3"};
  // Margrabe's formula. The basis only approximates such a reserve.
  const double delta = normal_cdf(std::sqrt(0.05 * 3) / 2);
  const Result best =
      hedge(put(100, 0, 0.2, two + Overrides{"products.p.0.pay=max(fund, other)"}), on_cpu());
  CHECK(agrees(best.value, 200 * delta));
  CHECK(agrees(units(best, 0), delta, 0.02));
  CHECK(agrees(units(best, 1), delta, 0.02));

  // Trading only monthly leaves a risk that the hedge of a single asset measures.
  const auto residual = [&](double volatility, const std::string& pay) {
    return risk(put(100, 0, volatility,
                    two + Overrides{"products.p.0.pay=" + pay, "simulation.fit_paths=40000"}))
        .residual;
  };
  CHECK(
      agrees(residual(0.2, "max(fund, 110) + max(other, 110)"),
             residual(0.2, "max(fund, 110)").estimate + residual(0.2, "max(other, 110)").estimate));
  // A basket's forty regressors add some noise of their own.
  CHECK(agrees(residual(0.2, "max(0.6 * fund + 0.4 * other, 110)"),
               residual(std::hypot(0.12, 0.04), "max(fund, 110)").estimate, 0.1));
}

TEST_CASE("splines hedge a payment that bends in a survivor index") {
  CHECK(risk(small_flagship({"products.endowment.0.pay=max(survivors - 0.963, 0)",
                             "instruments.bond.maturity=5", "simulation.steps_per_year=12"}))
            .variance_removed.estimate > 0.9);
}

TEST_CASE("an instrument that repeats another shares its holding, and a dead one gets none") {
  const Result once = hedge(small_flagship(), on_cpu());
  const Result twice =
      hedge(small_flagship({"instruments.again={type: asset, asset: fund}"}), on_cpu());
  CHECK(close_to(units(twice, 0).estimate, units(once, 0).estimate / 2, 1e-3));
  CHECK(close_to(units(twice, 2).estimate, units(once, 0).estimate / 2, 1e-3));
  CHECK(
      units(hedge(small_flagship({"factors.population.volatility=1e-10"}), on_cpu()), 1).estimate ==
      0);
}

TEST_CASE("few paths, a remote guarantee, a still fund and odd rates all give a sound hedge") {
  const double many = risk(small_flagship()).residual.estimate;
  CHECK(risk(small_flagship({"simulation.fit_paths=77"})).residual.estimate < 1.5 * many);
  const Result remote = hedge(put(100, 5, 0.2, {"simulation.paths=300"}), on_cpu());
  CHECK(within(units(remote, 0).estimate, 0, 1e-5));
  CHECK(close_to(units(hedge(put(100, 200, 1e-10, {}), on_cpu()), 0).estimate, -std::exp(-0.2),
                 1e-4));
  for (const double rate : {0.0, -0.01}) {
    const Result result = hedge(
        put(100, 100, 0.2, {fmt::format("market.rate={}", rate), "portfolio.0.term=2"}), on_cpu());
    CHECK(agrees(result.value, std::exp(-0.04) * black_scholes_put(100, 100, rate, 0.2, 2).price));
  }
  const Result over = hedge(put(100, 120, 0.2, {"portfolio.0.term=0"}), on_cpu());
  CHECK(hedge_of(over).cash.estimate == 20);
  CHECK(hedge_of(over).risk.residual.estimate == 0);
}

TEST_CASE("model points of one contract are hedged as one, and each dies on its own") {
  std::string book = "portfolio=[";
  double sum = 0;
  double squares = 0;
  for (int n = 1; n <= 150; ++n) {
    book +=
        fmt::format("{{id: p{}, product: endowment, age: 65, term: 5, count: 2, size: {}}},", n, n);
    sum += 2 * n;
    squares += 2 * n * n;
  }
  const std::string pay = "products.endowment.0.pay=size * max(fund, 100)";
  const Result split = hedge(small_flagship({pay, book + "]"}), on_cpu());
  const Result whole = hedge(small_flagship({pay, "portfolio.0.size=1"}), on_cpu());
  CHECK(close_to(units(split, 1).estimate, units(whole, 1).estimate * sum / 1e4, 1e-3));
  CHECK(close_to(split.value.estimate, whole.value.estimate * sum / 1e4, 1e-5));
  const Statistic unsystematic = hedge_of(split).risk.unsystematic;
  CHECK(agrees({unsystematic.estimate, std::numbers::sqrt2 * unsystematic.std_error},
               hedge_of(whole).risk.unsystematic.estimate * squares / 1e4));
}

TEST_CASE("pooling many contracts keeps the book's value and today's holdings") {
  std::string book = "portfolio=[";
  double price = 0;
  double delta = 0;
  for (int n = 0; n < 200; ++n) {
    book += fmt::format("{{id: p{}, product: p, age: 50, term: {}, count: 5, strike: {}}},", n,
                        1 + n % 2, 80 + n / 5.0);
    const Option option = black_scholes_put(100, 80 + n / 5.0, 0.03, 0.2, 1 + n % 2);
    price += 5 * std::exp(-0.02 * (1 + n % 2)) * option.price;
    delta += 5 * std::exp(-0.02 * (1 + n % 2)) * option.delta;
  }
  const Result result =
      hedge(put(100, 0, 0.2,
                {"products.p.0.pay=max(strike - fund, 0)", book + "]", "simulation.paths=2000"}),
            on_cpu());
  CHECK(contains(all_warnings(result), "200 different contracts share 2 regressions"));
  CHECK(agrees(result.value, price));
  CHECK(agrees(units(result, 0), delta, 0.015));
  const Risk& risks = hedge_of(result).risk;
  CHECK(agrees(risks.residual, risks.systematic.estimate + risks.unsystematic.estimate));
  CHECK(risks.variance_removed.estimate > 0.95);
}

TEST_CASE("more lives than single precision can count need double") {
  const Study study = plain({"portfolio.0.count=1e9", "portfolio.0.term=1"});
  CHECK(contains(refusal([&] { hedge(study, on_cpu()); }), "--precision double"));
  CHECK(agrees(hedge_of(hedge(study, on_cpu(Precision::double_))).risk.residual,
               1e9 * std::exp(-0.08) * -std::expm1(-0.02)));
}

}  // namespace lifehedge::test
