#include <fmt/core.h>

#include <cmath>
#include <complex>
#include <numbers>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

struct HestonMarket {
  double initial = 0.04;
  double speed = 1;
  double level = 0.04;
  double volatility = 0.6;
  double correlation = -0.7;

  /// Heston's own two probabilities, at a rate of 3%.
  double put(double spot, double strike, double years) const {
    using Complex = std::complex<double>;
    const Complex i(0, 1);
    const auto transform = [&](Complex u) {
      const double square = volatility * volatility;
      const Complex b = speed - correlation * volatility * i * u;
      const Complex d = std::sqrt(b * b + square * (i * u + u * u));
      const Complex g = (b - d) / (b + d);
      const Complex e = std::exp(-d * years);
      return std::exp(i * u * (std::log(spot / strike) + 0.03 * years) +
                      speed * level / square *
                          ((b - d) * years - 2.0 * std::log((1.0 - g * e) / (1.0 - g))) +
                      initial * (b - d) / square * (1.0 - e) / (1.0 - g * e));
    };
    const auto both = [&](double u) {
      return std::real((transform(u) - transform(u - i)) / (i * u));
    };
    return (strike * std::exp(-0.03 * years) - spot) / 2 -
           strike * std::exp(-0.03 * years) / std::numbers::pi * integral(both, 1e-6, 400, 40'000);
  }

  /// One life that never dies, with a put at 100 on the traded fund.
  Study study(double years, const Overrides& more = {}) const {
    return plain(
        Overrides{
            fmt::format("market.assets.fund={{process: heston, spot: 100, variance: {{initial: {}, "
                        "speed: {}, level: {}, volatility: {}, correlation: {}}}}}",
                        initial, speed, level, volatility, correlation),
            "transitions.0.intensity=0", "instruments.fund={type: asset, asset: fund}",
            "products.p.0.pay='max(100 - fund, 0)'", fmt::format("portfolio.0.term={}", years),
            "simulation.paths=30000"} +
        more);
  }
};

double option_price(const Study& study) {
  return hedge_of(hedge(study, on_cpu())).holdings.back().price;
}

TEST_CASE("Heston's scheme has no visible bias far outside Feller's condition") {
  // Andersen's first case, in which 2 speed level is 4% of the squared volatility.
  const HestonMarket market{0.04, 0.5, 0.04, 1, -0.9};
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"})
    CHECK(agrees(value(market.study(10, {kernel, "simulation.paths=300000"}), on_cpu()).value,
                 market.put(100, 100, 10)));
  CHECK(agrees(
      value(market.study(10, {"products.p.0.pay=fund", "simulation.paths=100000"}), on_cpu()).value,
      100));
}

TEST_CASE("the hedge in a Heston fund allows for the variance that moves with it") {
  const HestonMarket market;
  HestonMarket higher = market;
  higher.initial += 1e-5;
  const double price = market.put(100, 100, 2);
  const double delta = (market.put(100.01, 100, 2) - market.put(99.99, 100, 2)) / 0.02;
  const double least_variance = delta + market.correlation * market.volatility / 100 *
                                            (higher.put(100, 100, 2) - price) / 1e-5;
  REQUIRE(least_variance < 1.5 * delta);
  const Result result =
      hedge(market.study(2, {"simulation={paths: 60000, steps_per_year: 52}"}), on_cpu());
  CHECK(agrees(result.value, price));
  // The holding is for a week, and the formula for an instant.
  CHECK(agrees(hedge_of(result).holdings[0].units, least_variance, 0.02));
}

TEST_CASE("an option's price today is the published or the textbook one") {
  const Overrides few{"simulation.paths=500"};
  // Lewis's reference price, of Heston's model with a dividend.
  CHECK(close_to(
      option_price(HestonMarket{0.04, 4, 0.25, 1, -0.5}.study(
          1,
          few +
              Overrides{"market.rate=0.01", "market.assets.fund.dividend=0.02",
                        "instruments.option={type: call, asset: fund, strike: 100, maturity: 1}"})),
      16.070154917, 1e-6));

  const Overrides put =
      few + Overrides{"instruments.option={type: put, asset: fund, strike: 90, maturity: 3}"};
  const auto on = [&](const std::string& fund, const Overrides& more = {}) {
    return option_price(HestonMarket().study(
        2,
        put + Overrides{"market.assets.fund={spot: 100, volatility: 0.2, " + fund + "}"} + more));
  };
  CHECK(close_to(on("process: black_scholes, drift: 0.08"),
                 black_scholes_put(100, 90, 0.03, 0.2, 3).price, 1e-6));

  double merton = 0;
  for (int n = 0; n < 20; ++n) {
    const double jump = std::exp(-0.2 + 0.005);
    merton += std::exp(-1.5) * std::pow(1.5, n) / std::tgamma(n + 1) *
              black_scholes_put(100 * std::exp(-1.5 * (jump - 1)) * std::pow(jump, n), 90, 0.03,
                                std::sqrt(0.04 + 0.01 * n / 3), 3)
                  .price;
  }
  CHECK(close_to(on("process: merton, jumps: {rate: 0.5, mean: -0.2, volatility: 0.1}"), merton,
                 1e-6));

  const double variance = integral(
      [](double t) {
        const double bond = 0.015 * (1 - std::exp(-0.1 * (3 - t))) / 0.1;
        return 0.04 + 2 * 0.4 * 0.2 * bond + bond * bond;
      },
      0, 3);
  CHECK(close_to(on("process: black_scholes",
                    {"market.short_rate={process: hull_white, speed: 0.1, volatility: 0.015}",
                     "correlations=[[fund, short_rate, 0.4]]"}),
                 black_scholes_put(100, 90, 0.03, std::sqrt(variance / 3), 3).price, 1e-6));
}

TEST_CASE("a put removes the risk of the variance that the fund cannot", "[slow]") {
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    INFO(kernel);
    const auto hedged = [&](const Overrides& more) {
      return hedge_of(hedge(HestonMarket().study(2, Overrides{kernel} + more), on_cpu()));
    };
    const double fund_alone = hedged({}).risk.residual.estimate;
    const Hedge same =
        hedged({"instruments.put={type: put, asset: fund, strike: 100, maturity: 2}"});
    CHECK(same.risk.residual.estimate < 0.05 * fund_alone);
    CHECK(agrees(same.holdings[1].units, 1, 0.03));
    const Hedge other =
        hedged({"instruments.put={type: put, asset: fund, strike: 90, maturity: 3}"});
    CHECK(other.risk.residual.estimate < 0.3 * fund_alone);
    // The option's gains have no drift, or the error's mean would show it.
    CHECK(agrees(other.error.mean, 0));
  }
}

TEST_CASE("Heston's parameters and an option's terms are refused by name") {
  const auto refused = [](const Overrides& overrides) {
    return refusal([&] { hedge(HestonMarket().study(1, overrides), on_cpu()); });
  };
  for (const std::string key : {"initial", "speed", "level", "volatility"})
    CHECK(contains(refused({"market.assets.fund.variance." + key + "=-0.1"}), "variance." + key));
  CHECK(contains(refused({"market.assets.fund.variance.correlation=1.2"}), "variance.correlation"));
  CHECK(contains(refused({"instruments.put={type: put, asset: fund, strike: 0, maturity: 1}"}),
                 "put.strike"));
  CHECK(contains(
      refused({"market.assets.fund={process: local_volatility, spot: 100, volatility: 20 / fund}",
               "instruments.put={type: put, asset: fund, strike: 90, maturity: 1}"}),
      "an option has a price only"));
  CHECK(contains(refusal([] { value(HestonMarket().study(1), by(Method::analytic)); }), "Heston"));
}

}  // namespace
}  // namespace lifehedge::test
