#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// One life that never dies, with a guarantee on a traded fund for two years.
Study guaranteed(const std::string& fund, const Overrides& overrides = {}) {
  return plain(Overrides{"market.assets.fund={spot: 100, " + fund + "}",
                         "transitions.0.intensity=0", "instruments.fund={type: asset, asset: fund}",
                         "products.p.0.pay='max(fund, 110)'", "portfolio.0.term=2",
                         "simulation.paths=40000"} +
               overrides);
}

constexpr const char* crashing =
    "process: merton, volatility: 0.12, jumps: {rate: 0.4, mean: -0.25, volatility: 0.1}";

double jump_moment(double power) {
  return std::exp(-0.25 * power + 0.005 * power * power);
}

constexpr double crash_diffusion = 0.12 * 0.12;

double crash_variance() {
  return crash_diffusion + 0.4 * (jump_moment(2) - 2 * jump_moment(1) + 1);
}

/// That guarantee under the minimal martingale measure. Its jumps are those of two Poisson streams,
/// one of which may have a negative rate, so the price is a double series of Black-Scholes ones.
double crash_price(double spot, double drift) {
  const double tilt = (drift - 0.03) / crash_variance();
  const double first = 2 * 0.4 * (1 + tilt);
  const double second = -2 * 0.4 * tilt * jump_moment(1);
  const double shifted = jump_moment(2) / jump_moment(1);
  double price = spot;
  for (int n = 0; n < 25 * 25; ++n) {
    const int a = n / 25;
    const int b = n % 25;
    const double weight = std::exp(-first - second) * std::pow(first, a) * std::pow(second, b) /
                          std::tgamma(a + 1) / std::tgamma(b + 1);
    const double start = spot * std::exp(-first * (jump_moment(1) - 1) - second * (shifted - 1)) *
                         std::pow(jump_moment(1), a) * std::pow(shifted, b);
    price += weight *
             black_scholes_put(start, 110, 0.03, std::sqrt(crash_diffusion + 0.01 * (a + b) / 2), 2)
                 .price;
  }
  return price;
}

/// The covariance of that price with the fund over the fund's variance, in the real world.
double crash_holding(double drift) {
  const double price = crash_price(100, drift);
  const double delta = (crash_price(100.01, drift) - crash_price(99.99, drift)) / 0.02;
  const double jumps = integral(
      [&](double z) {
        const double size = std::expm1(-0.25 + 0.1 * z);
        return size * (crash_price(100 + 100 * size, drift) - price) / 100 * std::exp(-z * z / 2) /
               std::sqrt(2 * std::numbers::pi);
      },
      -7, 7, 40);
  return (crash_diffusion * delta + 0.4 * jumps) / crash_variance();
}

}  // namespace

TEST_CASE("Merton calls have their published prices") {
  for (const auto& [strike, price] : {std::pair{80, 23.63}, {100, 8.95}, {120, 2.23}}) {
    const Study study = guaranteed(
        fmt::format(
            "process: merton, volatility: {}, jumps: {{rate: 1, mean: {}, volatility: 0.125}}",
            0.25 * std::sqrt(0.75), -0.125 * 0.125 / 2),
        {"market.rate=0.08", "portfolio.0.term=0.5",
         fmt::format("products.p.0.pay='max(fund - {}, 0)'", strike)});
    // They are given to a cent.
    CHECK(within(value(study, by(Method::analytic)).value.estimate, price, 0.01));
    CHECK(agrees(hedge(study, on_cpu()).value, price, 0.01 / price));
  }
}

TEST_CASE(
    "with jumps and a drift, the value and the holding are the locally risk-minimizing ones") {
  const double drift = GENERATE(0.03, 0.01, 0.07, 0.16);
  const Study study = guaranteed(fmt::format("{}, drift: {}", crashing, drift));
  const double price = crash_price(100, drift);
  const double holding = crash_holding(drift);
  INFO("drift " << drift);
  const Result exact = hedge(study, by(Method::analytic));
  CHECK(close_to(exact.value.estimate, price, 1e-8));
  CHECK(close_to(hedge_of(exact).holdings[0].units.estimate, holding, 1e-6));
  const Result simulated = hedge(study, on_cpu());
  CHECK(agrees(simulated.value, price));
  CHECK(agrees(value(study, on_cpu()).value, price));
  // A holding for a month differs from that for an instant by about the month's premium.
  CHECK(agrees(hedge_of(simulated).holdings[0].units, holding, 0.005 + std::abs(drift - 0.03) / 6));
  CHECK((all_warnings(exact).find("is signed") != std::string::npos) == (drift > 0.1));
}

TEST_CASE(
    "a drift changes neither the value nor the delta of a complete market, but does the risk") {
  const Option put = black_scholes_put(100, 110, 0.03, 0.2, 2);
  const Study study = guaranteed("process: black_scholes, volatility: 0.2, drift: 0.09");
  const Result result = hedge(study, on_cpu());
  const Hedge& hedged = hedge_of(result);
  CHECK(agrees(result.value, 100 + put.price));
  CHECK(agrees(value(study, on_cpu()).value, 100 + put.price));
  CHECK(agrees(hedged.holdings[0].units, 1 + put.delta, 0.015));
  const auto moment = [](int power) {
    return integral(
        [=](double z) {
          return std::pow(std::exp(-0.06) *
                              std::max(100 * std::exp(0.14 + 0.2 * std::sqrt(2) * z), 110.0),
                          power) *
                 std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
        },
        -8, 8, 4000);
  };
  CHECK(agrees(hedged.risk.unhedged, moment(2) - moment(1) * moment(1)));
  CHECK(hedged.risk.variance_removed.estimate > 0.99);
  // The cost is a martingale, up to the step's own premium.
  CHECK(within(hedged.error.mean.estimate, 0,
               0.05 * hedged.error.deviation.estimate + 4 * hedged.error.mean.std_error));
}

TEST_CASE("the drift of an asset that is not traded enters the value, with a warning") {
  const Study study = guaranteed("process: black_scholes, volatility: 0.2, drift: 0.09",
                                 {"instruments=", "products.p.0.pay=fund"});
  const Result result = value(study, on_cpu());
  CHECK(agrees(result.value, 100 * std::exp(0.12)));
  CHECK(contains(all_warnings(result), "no instrument trades this asset"));
}

TEST_CASE("impossible jumps and drifts are refused") {
  for (const auto& test : std::vector<std::pair<std::string, std::string>>{
           {"process: merton, volatility: 0.1", "jumps"},
           {"process: merton, volatility: 0.1, jumps: {rate: -1, mean: 0, volatility: 0.1}",
            "jumps.rate"},
           {"process: black_scholes, volatility: 0.1, jumps: {rate: 1, mean: 0, volatility: 0.1}",
            "only an asset with 'process: merton'"},
           {"process: black_scholes, volatility: 0.1, drift: 7", "write 7% as 0.07"},
           {"process: black_scholes, volatility: 0, drift: 0.07", "must earn the riskless rate"}}) {
    CHECK(contains(refusal([&] { guaranteed(test.first); }), test.second));
  }
}

}  // namespace lifehedge::test
