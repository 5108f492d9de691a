#include <fmt/core.h>

#include <array>
#include <cmath>
#include <random>

#include "host/model/study.hpp"
#include "host/plan/plan.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Policies that each have their own numbers.
std::string seeded_policies(unsigned seed, int most_lives, int count = 150) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform;
  std::string book = "portfolio=[";
  for (int n = 0; n < count; ++n) {
    const double units = n % 50 == 7 ? 0 : 0.5 + uniform(random);
    const double floor = 60 + 80 * uniform(random);
    book += fmt::format(
        "{{product: p, age: {}, term: {}, count: {}, u: {}, g: {}, fee: {}, band: {}}},",
        80 + 5 * (n % 2), std::array{1.3, 2.0, 2.5}.at(n % 3), 1 + n % most_lives, units, floor,
        n % 5 == 0 ? 0.01 : 0.02, n % 7);
  }
  return book + "]";
}

Overrides guarantees(const std::string& amount) {
  return {"market.assets.s={process: black_scholes, spot: 100, volatility: 0.25}",
          "instruments.s={type: asset, asset: s}",
          "transitions=[{from: alive, to: dead, intensity: 2.7e-6 * 1.13^age}, {from: alive, to: "
          "gone, intensity: 0.1}]",
          "group_by=[band]",
          fmt::format("products.p=[{{at: maturity, pay: '{0}'}}, {{on_transition: [alive, dead], "
                      "pay: '{0}', start: 0.4}},"
                      "{{on_transition: [alive, gone], pay: 0.9 * u * s}}, {{while_in: alive, pay: "
                      "-0.05 * g, frequency: 4, timing: advance}}]",
                      amount)};
}

/// A payment of nothing in a final state makes that a second live one, which no guarantee group can
/// have.
Overrides one_by_one() {
  return {"products.p.4={while_in: gone, pay: 0}"};
}

std::size_t members_in(const Study& study) {
  return make_plan(contents_of(study), host::Task::value).flat.liability.members.size();
}

std::size_t rankings_in(const Study& study) {
  return make_plan(contents_of(study), host::Task::value).flat.liability.strike_indices.size();
}

void check_against_one_by_one(const Overrides& study) {
  const std::vector<NamedStatistic> together =
      statistics_of(value(plain(study), on_cpu(Precision::double_)));
  const std::vector<NamedStatistic> apart =
      statistics_of(value(plain(study + one_by_one()), on_cpu(Precision::double_)));
  for (std::size_t s = 0; s < together.size() && together[s].name != "reserve 0"; ++s) {
    INFO(together[s].name);
    // A level that ends one step stands for the next one's start, which is 2e-9 of a year later.
    CHECK(within(together[s].value.estimate, apart[s].value.estimate,
                 1e-8 * (100 + std::abs(apart[s].value.estimate))));
    CHECK(within(together[s].value.std_error, apart[s].value.std_error,
                 1e-5 + 1e-6 * apart[s].value.std_error));
  }
}

}  // namespace

TEST_CASE("guarantee groups give every policy the value that it has by itself, on the same paths") {
  const std::vector<std::pair<std::string, Overrides>> cases{
      {"max(u * s, g)", {}},
      {"max(0, u * s * exp(-fee * t) - g)", {"simulation.steps_per_year=30"}},
      {"min(g * 1.04^t, u * s) / 2 + 1.04^t", {"simulation.steps_per_year=1"}},
      {"max(g, u * s) - u * s",
       {"market.short_rate={process: hull_white, speed: 0.1, volatility: 0.01}"}},
      {"u * peak(s, g)", {}},
      {"max(g - u * s * 0.9^floor(t), 0)", {"transitions.0.intensity=8 / s"}}};
  for (unsigned n = 0; n < cases.size(); ++n) {
    INFO(cases[n].first);
    const Overrides study =
        guarantees(cases[n].first) +
        Overrides{seeded_policies(n, 3), "simulation={paths: 70, antithetic: true}"} +
        cases[n].second;
    REQUIRE(members_in(plain(study)) > 130);
    REQUIRE(members_in(plain(study + one_by_one())) == 0);
    check_against_one_by_one(study);
  }
}

TEST_CASE("many strikes are searched, and every policy and cash flow keeps its value") {
  const std::vector<std::pair<std::string, Overrides>> cases{
      {"max(u * s, g)", {}},
      {"max(0, u * s - g)", {"simulation.steps_per_year=30"}},
      {"(band - 3) * max(g - u * s * exp(-0.01 * t), 0)", {"transitions.0.intensity=8 / s"}},
      {"u * max(s, 80 + 7 * band)", {"simulation.steps_per_year=7"}},
      {"u * max(s, floor(g))", {"simulation.steps_per_year=24"}}};
  for (unsigned n = 0; n < cases.size(); ++n) {
    INFO(cases[n].first);
    const Overrides study = guarantees(cases[n].first) +
                            Overrides{seeded_policies(n, 3, 1500), "simulation.paths=40"} +
                            cases[n].second;
    REQUIRE(rankings_in(plain(study)) > 0);
    check_against_one_by_one(study);
  }
}

TEST_CASE("a guarantee that no path reaches is worth exactly nothing in single precision") {
  for (const std::string amount : {"max(g / 100 - (u + 1) * s, 0)", "max(u * s - 100 * g, 0)"}) {
    for (const int count : {150, 1500}) {
      const Study study =
          plain(guarantees(amount) + Overrides{seeded_policies(1, 1, count), "products.p.2.pay=0",
                                               "products.p.3.pay=0", "simulation.paths=100"});
      CHECK((rankings_in(study) > 0) == (count > 150));
      const Result result = value(study, on_cpu());
      CHECK(result.value.estimate == 0);
      CHECK(result.cash_flows[1].amount.estimate == 0);
    }
  }
}

TEST_CASE(
    "a guarantee group's sampled lives and hedge agree with those of its policies one by one") {
  for (const int most_lives : {1, 4}) {
    const Overrides study =
        guarantees("max(u * s, g)") +
        Overrides{seeded_policies(9, most_lives), "simulation={paths: 6000, steps_per_year: 4}"};
    const Result together = hedge(plain(study), on_cpu());
    const Result apart = hedge(plain(study + one_by_one()), on_cpu());
    CHECK(agrees(together.value, apart.value));
    CHECK(agrees(hedge_of(together).error.mean, 0));
    // Gathering the strikes moves a holding by about a thousandth.
    CHECK(agrees(hedge_of(together).holdings[0].units, hedge_of(apart).holdings[0].units, 2e-3));
    CHECK(agrees(hedge_of(together).risk.residual, hedge_of(apart).risk.residual));
    CHECK(agrees(hedge_of(together).risk.unsystematic, hedge_of(apart).risk.unsystematic));
  }
}

TEST_CASE(
    "single lives of a guarantee group die independently, by the table, and are paid their own "
    "amounts") {
  const Study study =
      plain({seeded_policies(3, 1), "market.rate=0", "transitions.0.intensity=0.2",
             "transitions.1={from: alive, to: gone, intensity: 0.1}",
             "products.p=[{at: maturity, pay: g}, {on_transition: [alive, dead], pay: 300 * u}]",
             "simulation.paths=20000"});
  double variance = 0;
  for (const host::ModelPoint& point : contents_of(study).portfolio) {
    const double stays = std::exp(-0.3 * point.term);
    const double dies = (1 - stays) * 2 / 3;
    const double at_end = point.columns[0];
    const double on_death = 300 * point.columns[1];
    variance += stays * at_end * at_end + dies * on_death * on_death -
                std::pow(stays * at_end + dies * on_death, 2);
  }
  const Hedge hedged = hedge_of(hedge(study, on_cpu()));
  CHECK(agrees(hedged.risk.unhedged, variance));
  CHECK(agrees(hedged.error.mean, 0));
}

}  // namespace lifehedge::test
