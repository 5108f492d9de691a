#include <fmt/core.h>

#include <cmath>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// A put for three years, and some more on a second asset.
Study put_and(const std::string& claim, const Overrides& more) {
  const std::string asset = "={process: black_scholes, spot: 100, volatility: 0.2}";
  return plain(Overrides{"market.assets.fund" + asset, "market.assets.other" + asset,
                         "instruments.fund={type: asset, asset: fund}", "transitions.0.intensity=0",
                         "portfolio.0.term=3", "simulation.steps_per_year=1",
                         "products.p.0.pay='max(100 - fund, 0) + " + claim + "'"} +
               more);
}

double chance_below(double level) {
  return normal_cdf((std::log(level / 100) - 0.01 * 3) / (0.2 * std::sqrt(3)));
}

double plain_put() {
  return black_scholes_put(100, 100, 0.03, 0.2, 3).price;
}

}  // namespace

TEST_CASE("a run with a target goes on until it has met a rare claim", "[slow]") {
  const double discount = std::exp(-0.09);
  const auto [claim, worth] = GENERATE_COPY(table<std::string, double>(
      {{"if(other < 28, 3000, 0)", 3000 * discount * chance_below(28)},
       {"if(other > 28, 0, 3000)", 3000 * discount * chance_below(28)},
       {"1500 * max(28 - other, 0)", 1500 * black_scholes_put(100, 28, 0.03, 0.2, 3).price},
       {"if(other < 45, if(fund < 45, 3000, 0), 0)",
        3000 * discount * std::pow(chance_below(45), 2)}}));
  for (int seed = 1; seed <= 4; ++seed) {
    INFO(claim << ", seed " << seed);
    const Study study =
        put_and(claim, {"simulation.target_error=0.5%", fmt::format("simulation.seed={}", seed)});
    const Result result = (seed < 4 ? value : hedge)(study, on_cpu());
    CHECK(agrees(result.value, plain_put() + worth));
  }
}

TEST_CASE("a run that is too short for a rare claim names its condition") {
  const Overrides few{"simulation.paths=1000"};
  for (const auto command : {&value, &hedge})
    CHECK(contains(all_warnings(command(put_and("if(other < 28, 9000, 0)", few), on_cpu())),
                   "a condition on other is met on about one path in"));
  const Overrides account{
      "products.p={accounts: {a: {initial: 100, funds: {other: 1}}}, variables: {owed: 0}, "
      "events: [{frequency: 1, do: [owed: 'owed + if(a < 28, 9000, 0)']}], "
      "payments: [{at: maturity, pay: 'owed + max(100 - fund, 0)'}]}"};
  CHECK(contains(all_warnings(value(put_and("0", few + account), on_cpu())),
                 "a condition on a is met"));
}

TEST_CASE("a condition that nothing meets is named if much is at stake", "[slow]") {
  CHECK(contains(all_warnings(value(put_and("if(other < 5, 1e9, 0)", {}), on_cpu())),
                 "was never met"));
}

TEST_CASE("conditions that are common, harmless or guards give no warning") {
  for (const char* claim :
       {"if(other < 90, 3000, 0)", "if(other < 28, 1, 0)", "min(other, 1e9)", "max(5 - other, 0)",
        "if(other < 0, 100, 0)", "if(other > 1, log(other - 1), 0)", "log(max(other - 100, 1))"}) {
    INFO(claim);
    CHECK(all_warnings(value(put_and(claim, {}), on_cpu())).empty());
    CHECK(all_warnings(value(put_and(claim, {"simulation.target_error=2%"}), on_cpu())).empty());
  }
}

}  // namespace lifehedge::test
