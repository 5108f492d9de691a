// Values and gammas where a payment or an intensity switches at today's price, or soon.

#include <cmath>
#include <numbers>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study on_a_fund(const Overrides& more) {
  return plain(Overrides{"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                         "instruments.fund={type: asset, asset: fund}", "simulation.paths=200000"} +
               more);
}

Result with_greeks(const Study& study) {
  Options options = on_cpu();
  options.sensitivities = true;
  return value(study, options);
}

Statistic gamma_in(const Result& result) {
  return result.sensitivities.value_or(BookSensitivities()).book.gamma.at(0).value;
}

double second_difference(const std::function<double(double)>& worth) {
  return (worth(100.05) - 2 * worth(100) + worth(99.95)) / 0.0025;
}

}  // namespace

TEST_CASE("gamma is right a week before a ratchet", "[slow]") {
  // On the anniversary the policy becomes a put for one year, struck at the new peak.
  const auto worth = [](double spot) {
    const double kink = (std::log(100 / spot) - 0.01 * 0.02) / (0.2 * std::sqrt(0.02));
    const auto then = [&](double z) {
      const double price = spot * std::exp(0.01 * 0.02 + 0.2 * std::sqrt(0.02) * z);
      return std::exp(-z * z / 2 - 0.03 * 0.02) / std::sqrt(2 * std::numbers::pi) *
             black_scholes_put(price, std::max(price, 100.0), 0.03, 0.2, 1).price;
    };
    return integral(then, -8, kink) + integral(then, kink, 8);
  };
  const Result result = with_greeks(
      on_a_fund({"products.p.0.pay='max(peak(fund, 100) - fund, 0)'", "transitions.0.intensity=0",
                 "portfolio.0.duration=0.98", "portfolio.0.term=1.02"}));
  CHECK(agrees(gamma_in(result), second_difference(worth)));
  CHECK(gamma_in(result).std_error < 0.02 * gamma_in(result).estimate);
}

TEST_CASE("gamma is right for a death benefit at the money, on long steps", "[slow]") {
  // With t = u^2, Black and Scholes's gamma has no singularity.
  const double expected = integral(
      [](double u) {
        return 0.02 * std::exp(-0.02 * u * u - std::pow(0.25 * u, 2) / 2) * 2 /
               (100 * 0.2 * std::sqrt(2 * std::numbers::pi));
      },
      0, 2);
  for (const char* kernel : {"simulation.kernel=policies", "simulation.kernel=cohorts"}) {
    const Result result = with_greeks(
        on_a_fund({"products.p.0={on_transition: [alive, dead], pay: 'max(100 - fund, 0)'}",
                   "portfolio.0.term=4", "simulation.steps_per_year=4", kernel}));
    // The shift leaves a bias of 0.83 times its share of a deviation, here 1%, and the steps 0.5%.
    CHECK(agrees(gamma_in(result), expected, 0.015));
  }
}

TEST_CASE("a lapse threshold at today's price follows the arcsine law, or a hedge warns") {
  // The log price has no drift, so the time above its start has Levy's law.
  const Overrides lapses{"market.rate=0.02", "transitions.0.intensity='if(fund > 100, 0.2, 0)'",
                         "portfolio.0.term=3", "simulation={paths: 20000, steps_per_year: 1}"};
  const double expected = std::exp(-0.06 - 0.3) * std::cyl_bessel_i(0, 0.3);
  // The later steps overstate that time's variance by about a fifth, which is worth 0.4%.
  for (const char* kernel : {"simulation.kernel=policies", "simulation.kernel=cohorts"}) {
    CHECK(agrees(value(on_a_fund(lapses + Overrides{kernel}), on_cpu()).value, expected, 0.004));
    CHECK(contains(all_warnings(hedge(on_a_fund(lapses + Overrides{kernel, "simulation.paths=500"}),
                                      on_cpu())),
                   "jumps close to today's state"));
  }
  const Overrides far{"market.assets.fund.spot=70", "simulation.paths=500"};
  CHECK_FALSE(contains(all_warnings(hedge(on_a_fund(lapses + far), on_cpu())), "jumps close"));
}

TEST_CASE("a gamma that depends on its shift has a warning, and each figure names its method") {
  const Overrides few{"simulation={paths: 2000, steps_per_year: 1}", "portfolio.0.term=1"};
  const Result jumping =
      with_greeks(on_a_fund(few + Overrides{"products.p.1={at: 0, pay: 'if(fund > 100, 1, 0)'}"}));
  CHECK(contains(all_warnings(jumping), "the gamma of 'fund'"));
  CHECK_FALSE(contains(to_json(jumping), "adjoint"));
  const Result smooth =
      with_greeks(on_a_fund(few + Overrides{"products.p.0.pay='max(100 - fund, 0)'"}));
  CHECK(smooth.sensitivities.value_or(BookSensitivities()).by_adjoint ==
        Overrides{"delta.fund", "vega.fund", "rho", "key_rates.1", "transitions.0"});
  CHECK(contains(to_json(smooth), R"("method": "adjoint")"));
  CHECK(contains(to_json(smooth), R"("method": "differences")"));
}

}  // namespace lifehedge::test
