#include <fmt/core.h>
#include <cmath>
#include <numbers>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

const char* const one_share =
    "market.assets.s={process: black_scholes, spot: 100, volatility: 0.25}";
const char* const random_force =
    "factors.m={process: cir, initial: 0.03, speed: 0.3, level: 0.04, volatility: 0.1}";

/// The stated accuracy of the risks' integrals over time and over an asset.
constexpr double risk_quadrature = 2e-4;

Hedge exact_hedge(const Study& study) {
  return hedge_of(hedge(study, by(Method::analytic)));
}

std::string refused(const Overrides& overrides, Method method = Method::analytic) {
  return refusal([&] { hedge(plain(overrides), by(method)); });
}

}  // namespace

TEST_CASE("the flagship's closed form has the value and holdings of separate Riccati equations") {
  const Result result = hedge(config("flagship"), by(Method::analytic));
  const auto insured = flagship_exponents(0, 1, 0, 20);
  const auto population = flagship_exponents(1, 0, 0, 20);
  const double survivors = 10'000 * std::exp(insured[0] + insured[1] + 0.9 * insured[2]);
  const Option put = black_scholes_put(100, 100, 0.03, 0.2, 20);
  const double value = survivors * (100 + put.price);
  const double bond = std::exp(-0.6 + population[0] + population[1]);
  // The reference's Runge-Kutta steps.
  constexpr double stepped = 1e-8;
  CHECK(close_to(result.value.estimate, value, stepped));
  CHECK(result.value.std_error == 0);
  const Hedge& hedge = hedge_of(result);
  CHECK(close_to(hedge.holdings[0].units.estimate, survivors * (1 + put.delta), stepped));
  CHECK(close_to(hedge.holdings[1].units.estimate, value * insured[1] / population[1] / bond,
                 stepped));
  CHECK(close_to(result.projection.at(20).states[0].lives.estimate, survivors, stepped));

  // The variance of (survivors) x (benefit), from the second moments of each.
  const auto twice = flagship_exponents(0, 2, 0, 20);
  const double pairs = 10'000.0 * 9'999 * std::exp(twice[0] + twice[1] + 0.9 * twice[2]);
  const double deviation = 0.2 * std::sqrt(20.0);
  const double floor = 100 * std::exp(-0.6);
  const double d = std::log(100 / floor) / deviation - deviation / 2;
  const double square = floor * floor * normal_cdf(-d) +
                        1e4 * std::exp(deviation * deviation) * normal_cdf(d + 2 * deviation);
  CHECK(agrees(hedge.risk.unhedged, (pairs + survivors) * square - value * value, risk_quadrature));
}

TEST_CASE("a guarantee on known mortality has Moller's intrinsic risk, and the variance of a put") {
  const Hedge hedge =
      exact_hedge(plain({one_share, "instruments.s={type: asset, asset: s}",
                         "products.p.0.pay=max(100 - s, 0)", "portfolio.0.count=7"}));
  const auto mean_square = [](double t) {
    const auto at = [&](double z) {
      const double spot = 100 * std::exp((0.03 - 0.25 * 0.25 / 2) * t + 0.25 * std::sqrt(t) * z);
      const double price =
          std::exp(-0.03 * t) * black_scholes_put(spot, 100, 0.03, 0.25, 10 - t).price;
      return price * price * std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    };
    return integral(at, -7, 7, 1000);
  };
  const double alive = std::exp(-0.2);
  const auto rate = [&](double t) {
    return 0.02 * alive * std::exp(-0.02 * (10 - t)) * mean_square(t);
  };
  CHECK(close_to(hedge.risk.unsystematic.estimate, 7 * integral(rate, 0, 10 - 1e-9, 100),
                 risk_quadrature));
  CHECK(hedge.risk.systematic.estimate == 0);
  const double value = 7 * alive * black_scholes_put(100, 100, 0.03, 0.25, 10).price;
  CHECK(close_to(hedge.risk.unhedged.estimate,
                 (42 * alive * alive + 7 * alive) * mean_square(10 - 1e-9) - value * value,
                 risk_quadrature));
}

TEST_CASE("payments that jump, or pay only in a narrow band, have their lognormal prices") {
  const auto below = [](double strike) {
    return normal_cdf((std::log(strike / 100) - (0.03 - 0.25 * 0.25 / 2) * 10) /
                      (0.25 * std::sqrt(10.0)));
  };
  const auto price = [](const std::string& amount, const std::string& process) {
    const Study study =
        plain({one_share, "market.assets.s.process=" + process, "products.p.0.pay=" + amount});
    return value(study, by(Method::analytic)).value.estimate / std::exp(-0.5);
  };
  for (const auto& [process, accuracy] :
       {std::pair{"black_scholes", 1e-9}, {"local_volatility", 1e-4}}) {
    INFO(process);
    CHECK(close_to(price("s < 90", process), below(90), accuracy));
    CHECK(
        close_to(price("abs(s - 120) < 0.5", process), below(120.5) - below(119.5), 10 * accuracy));
    CHECK(close_to(price("s^2", process), 1e4 * std::exp(0.6 + 0.625), accuracy));
  }
}

TEST_CASE("risk for each policy falls to its limit as the book grows") {
  const auto risk = [](double lives) {
    return exact_hedge(small_flagship({fmt::format("portfolio.0.count={}", lives)})).risk;
  };
  const Risk small = risk(100);
  const Risk large = risk(1e9);
  const double limit = small.limit_per_policy.value_or(Statistic()).estimate;
  CHECK(std::sqrt(small.residual.estimate) / 100 > 3 * limit);
  CHECK(agrees({std::sqrt(large.residual.estimate) / 1e9,
                large.limit_per_policy.value_or(Statistic()).std_error},
               small.limit_per_policy.value_or(Statistic())));
}

TEST_CASE(
    "bonds that span the factors leave no systematic risk, and a repeated one shares its holding") {
  const Overrides own{"indices.own={age: 65, intensity: standard * insured}",
                      "instruments.own={type: longevity_bond, index: own, maturity: 5}"};
  const Hedge matched = exact_hedge(small_flagship(own));
  CHECK(matched.risk.systematic.estimate < 1e-12 * matched.risk.unhedged.estimate);
  // The bond on the insured's own index is their pure endowment, and the other adds nothing.
  const Option put = black_scholes_put(100, 100, 0.03, 0.2, 5);
  CHECK(
      close_to(matched.holdings[2].units.estimate, 1e4 * (100 + put.price) * std::exp(0.15), 1e-8));
  CHECK(within(matched.holdings[1].units.estimate, 0, 1e-8 * matched.holdings[2].units.estimate));

  const Hedge once = exact_hedge(small_flagship());
  const Hedge twice = exact_hedge(
      small_flagship({"instruments.again={type: longevity_bond, index: survivors, maturity: 20}"}));
  CHECK(close_to(twice.holdings[1].units.estimate, once.holdings[1].units.estimate / 2, 1e-9));
  CHECK(close_to(twice.risk.systematic.estimate, once.risk.systematic.estimate, 1e-9));
}

TEST_CASE("with random mortality to a table's end, a certain payment is worth 1 and has no risk") {
  const Folder folder;
  for (const double last : {0.6, 1.0}) {
    folder.write("t.xml", xtbml(50, {0.1, 0.2, 0.3, last}));
    const Study study =
        plain({"market.rate=0", "tables.q={file: t.xml}",
               "portfolio.0={id: a, product: p, age: 50.4, term: life, count: 1}",
               "factors.m={process: cir, initial: 1, speed: 0.3, level: 1, volatility: 0.4}",
               "transitions=[{from: alive, to: gone, intensity: 0.1 * m}, {from: alive, to: dead, "
               "intensity: q * m}]",
               "products.p=[{on_transition: [alive, dead], pay: 1}, {on_transition: [alive, gone], "
               "pay: 1}]"},
              folder.path());
    const Result result = hedge(study, by(Method::analytic));
    CHECK(close_to(result.value.estimate, 1, 1e-9));
    CHECK(hedge_of(result).risk.unhedged.estimate < 1e-10);
  }
}

TEST_CASE("a study without a closed form is refused, and the feature is named") {
  CHECK(contains(refused({random_force, "transitions.0.intensity=m^2"}),
                 "not linear in the factors"));
  CHECK(contains(refused({one_share, "transitions.0.intensity=s / 1000"}),
                 "an intensity that depends on asset 's'"));
  CHECK(contains(refused({random_force, "products.p.0.pay=m"}),
                 "a payment that depends on factor 'm'"));
  CHECK(contains(
      refused({one_share, "market.assets.u={process: black_scholes, spot: 1, volatility: 0.1}",
               "products.p.0.pay=s * u"}),
      "several assets"));
  CHECK(contains(refused({random_force, "transitions.1={from: alive, to: ill, intensity: m}",
                          "transitions.2={from: ill, to: dead, intensity: 1}"}),
                 "transitions out of both 'alive' and 'ill'"));
  CHECK(contains(refused({random_force, "transitions.0.intensity=m", "products.p.0.in_state=dead"}),
                 "a payment in the final state 'dead'"));
  CHECK(contains(refused({one_share, "products.p.0.pay=floor(s)"}), "jumps or bends at over"));
  CHECK(contains(refused({one_share, "products.p.0.pay=log(s - 50)"}), "not a finite number"));
}

TEST_CASE("closed forms warn that they do not floor an intensity that can be negative") {
  const auto warnings = [](double volatility) {
    return all_warnings(value(
        plain({"transitions.0.intensity=m", fmt::format("factors.m={{process: ou, initial: 0.02, "
                                                        "speed: 0.5, level: 0.02, volatility: {}}}",
                                                        volatility)}),
        by(Method::analytic)));
  };
  CHECK(contains(warnings(0.02), "'m' can be negative"));
  CHECK(warnings(0.002).empty());
}

TEST_CASE("the single-jump formulas are their printed sums, and say how wrong they are") {
  const Study study =
      plain({"market.rate=0", "portfolio.0.term=2",
             "transitions=[{from: a, to: b, intensity: 0.9}, {from: b, to: a, intensity: 2}, "
             "{from: a, to: c, intensity: 0.4}, {from: b, to: c, intensity: 0.7}]",
             "products.p=[{while_in: a, pay: -1}, {at: maturity, in_state: b, pay: 3}, "
             "{on_transition: [b, c], pay: 5}]"});
  const auto moved = [](double intensity, double t) { return 1 - std::exp(-intensity * t); };
  const auto flow = [&](double t) {
    return moved(0.9, t) + moved(0.4, t) - 1 + 5 * 0.7 * moved(0.9, t);
  };
  const Result result = hedge(study, by(Method::single_jump));
  CHECK(close_to(result.value.estimate, integral(flow, 0, 2) + 3 * moved(0.9, 2), 1e-9));
  CHECK(contains(all_warnings(result),
                 fmt::format("{:.3g}, of being 'a' at t = 2", 1 - moved(0.9, 2) - moved(0.4, 2))));
  CHECK(!hedge_of(result).has_risk);
  CHECK(to_json(result).find("\"risk\"") == std::string::npos);
}

TEST_CASE(
    "single-jump holdings are exact for one transition, and are the value's slopes for more") {
  const Hedge exact = exact_hedge(small_flagship());
  const Result two_states = hedge(small_flagship(), by(Method::single_jump));
  for (int i = 0; i < 2; ++i)
    CHECK(close_to(hedge_of(two_states).holdings[i].units.estimate,
                   exact.holdings[i].units.estimate, 1e-9));

  const auto at = [](double initial) {
    return hedge(
        config("income-protection", {fmt::format("factors.morbidity.initial={}", initial)}),
        by(Method::single_jump));
  };
  const Result up = at(1.001);
  const Result down = at(0.999);
  const double price_change = hedge_of(up).holdings[0].price - hedge_of(down).holdings[0].price;
  // A central difference of a thousandth.
  CHECK(close_to(hedge_of(at(1)).holdings[0].units.estimate,
                 (up.value.estimate - down.value.estimate) / price_change, 1e-6));
}

}  // namespace lifehedge::test
