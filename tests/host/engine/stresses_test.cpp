#include <cmath>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

const Overrides& stressed_fund() {
  static const Overrides fund{
      "market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
      "simulation={paths: 40000, steps_per_year: 2}"};
  return fund;
}

TEST_CASE("a shock moves the price, and an account by its weight in the asset") {
  const Overrides shocked = stressed_fund() + Overrides{"market.assets.fund.shock=-0.4"};
  CHECK(agrees(
      value(plain(shocked + Overrides{"products.p.0.pay='max(100 - fund, 0)'"}), on_cpu()).value,
      std::exp(-0.2) * black_scholes_put(60, 100, 0.03, 0.2, 10).price));
  CHECK(agrees(
      value(plain(shocked + Overrides{"products.p={accounts: {a: {initial: 50, funds: {fund: "
                                      "0.25}}}, payments: [{at: maturity, pay: a}]}"}),
            on_cpu())
          .value,
      std::exp(-0.2) * 50 * 0.9));
  CHECK(contains(refusal([] { plain(stressed_fund() + Overrides{"market.assets.fund.shock=-1"}); }),
                 "fund.shock"));
}

TEST_CASE("lives that lapse at once are paid today, and the rest stay") {
  const Overrides lapses{"transitions.1={from: alive, to: lapsed, intensity: 0, at_once: 0.4}",
                         "portfolio.0.count=10",
                         "products.p.1={on_transition: [alive, lapsed], pay: 0.9}"};
  CHECK(close_to(exact_value(plain(lapses)), 10 * (0.4 * 0.9 + 0.6 * std::exp(-0.5)), 1e-9));
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    const Study study =
        plain(lapses + stressed_fund() +
              Overrides{kernel, "products.p.0.pay=fund", "products.p.1.pay=0.9 * fund"});
    CHECK(agrees(value(study, on_cpu()).value, 1000 * (0.4 * 0.9 + 0.6 * std::exp(-0.2))));
  }
  CHECK(contains(refusal([&] { plain(lapses + Overrides{"transitions.1.at_once=1.5"}); }),
                 "at_once"));
}

TEST_CASE("each stress of the Solvency II example is the study with that change") {
  const Overrides small{"simulation.paths=2000"};
  const Result result = value(config("solvency", small), on_cpu());
  REQUIRE(result.scenarios.size() == 8);
  const auto alone = [&](const std::string& change) {
    return value(config("solvency", small + Overrides{"scenarios={}", change}), on_cpu())
        .value.estimate;
  };
  CHECK(close_to(result.scenarios[4].value.estimate, alone("transitions.1.at_once=0.4 * may_lapse"),
                 1e-9));
  CHECK(close_to(result.scenarios[5].value.estimate, alone("market.assets.equity.shock=-0.39"),
                 1e-9));
  CHECK(result.scenarios[5].difference.estimate > 0);
  CHECK(result.scenarios[6].difference.estimate < 0);
  CHECK(result.scenarios[7].difference.estimate > 0);
}

}  // namespace
}  // namespace lifehedge::test
