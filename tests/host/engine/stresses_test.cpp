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

TEST_CASE("a scenario's loss counts only the model points whose value rises") {
  const Overrides both{
      "products.q=[{on_transition: [alive, dead], pay: 1}]",
      "portfolio.1={id: b, product: q, age: 50, term: 10, count: 1}",
      "scenarios={up: {transitions.0.intensity: 0.03}, same: {market.rate: 0.03}, "
      "other_book: {portfolio: [{id: life, product: p, age: 50, term: 5, count: 1}]}}"};
  const auto cover = [](double force) {
    return force / (force + 0.03) * -std::expm1(-10 * (force + 0.03));
  };
  const std::vector<NamedStatistic> losses = value(plain(both), on_cpu()).scenario_losses;
  CHECK(close_to(losses.at(0).value.estimate, cover(0.03) - cover(0.02), 1e-9));
  CHECK(losses.at(1).value.estimate == 0);
  CHECK(close_to(losses.at(2).value.estimate, std::exp(-0.25) - std::exp(-0.5), 1e-9));
}

TEST_CASE("a loss has the standard error of the rising model points' own difference") {
  const Overrides put =
      stressed_fund() + Overrides{"products.p.0.pay='max(100 - fund, 0)'",
                                  "scenarios={fall: {market.assets.fund.shock: -0.2}}"};
  const Statistic alone = value(plain(put), on_cpu()).scenarios.at(0).difference;
  const Result mixed =
      value(plain(put + Overrides{"products.q=[{at: maturity, pay: 5 * fund}]",
                                  "portfolio.1={id: b, product: q, age: 50, term: 10, count: 1}"}),
            on_cpu());
  const Statistic loss = mixed.scenario_losses.at(0).value;
  CHECK(mixed.scenarios[0].difference.estimate < 0);
  CHECK(agrees(loss, alone));
  // One error is good to 5% and the other to 9%, so this is three deviations.
  CHECK(close_to(loss.std_error, alone.std_error, 0.3));
}

TEST_CASE("a new spot that leaves accounts alone, and an age that is frozen, have warnings") {
  const auto warnings = [](const std::string& account, const std::string& change) {
    return all_warnings(value(
        plain(stressed_fund() + Overrides{"simulation.paths=1000",
                                          "scenarios={s: {" + change + "}}",
                                          "products.p={accounts: {a: {initial: 50, " + account +
                                              "}}, payments: [{at: maturity, pay: a + fund}]}"}),
        on_cpu()));
  };
  const std::string shock = "market.assets.fund.shock: -0.3";
  CHECK(contains(warnings("funds: {fund: 1}", "market.assets.fund.spot: 70"), "fund.shock: -0.3"));
  CHECK(warnings("charge: 0.01", "market.assets.fund.spot: 70").empty());
  CHECK(contains(warnings("funds: {fund: (110 - age) / 100}", shock), "today's age"));
  CHECK(contains(warnings("charge: 'if(duration < 5, 0.02, 0.01)'", shock),
                 "today's age and duration"));
  CHECK(warnings("funds: {fund: (age - duration) / 100}", shock).empty());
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
  // Longer lives help the book as a whole, but the annuities lose by them.
  CHECK(result.scenarios[1].difference.estimate < 0);
  CHECK(result.scenario_losses[1].value.estimate > 1e6);
  CHECK(result.scenarios[5].difference.estimate > 0);
  CHECK(result.scenarios[6].difference.estimate < 0);
  CHECK(result.scenarios[7].difference.estimate > 0);
}

}  // namespace
}  // namespace lifehedge::test
