#include <fmt/core.h>
#include <cmath>

#include "tests/support/studies.hpp"

namespace lifehedge::test {

// Other people's figures. Each tolerance is half a unit of the last digit that they print, or the
// accuracy that they state.

namespace {

Result closed(const Overrides& overrides) {
  return hedge(plain(overrides), by(Method::analytic));
}

double closed_value(const Overrides& overrides) {
  return value(plain(overrides), by(Method::analytic)).value.estimate;
}

const char* const ultimate_table = "transitions.0.intensity=0.00022 + 2.7e-6 * 1.124^age";

}  // namespace

TEST_CASE("closed forms give the Standard Ultimate Life Table of Dickson, Hardy and Waters") {
  struct Row {
    double age, annuity, insurance, second_moment, endowment;
  };
  for (const Row& row :
       {Row{20, 19.9664, 0.04922, 0.00580, 0.61224}, Row{50, 17.0245, 0.18931, 0.05108, 0.60182},
        Row{65, 13.5498, 0.35477, 0.15420, 0.55305}, Row{100, 2.7156, 0.87068, 0.76427, 0.00136}}) {
    INFO(row.age);
    const Overrides life{"market.rate={annual: 0.05}", ultimate_table,
                         fmt::format("portfolio.0.age={}", row.age)};
    const auto whole_life = [&](const std::string& payment) {
      return life + Overrides{"portfolio.0.term=life", "products.p.0=" + payment};
    };
    CHECK(within(closed_value(life), row.endowment, 5e-6));
    CHECK(
        within(closed_value(whole_life("{while_in: alive, pay: 1, frequency: 1, timing: advance}")),
               row.annuity, 5e-5));
    const Result insurance =
        closed(whole_life("{on_transition: [alive, dead], pay: 1, timing: year_end}"));
    CHECK(within(insurance.value.estimate, row.insurance, 5e-6));
    CHECK(within(
        hedge_of(insurance).risk.unsystematic.estimate + std::pow(insurance.value.estimate, 2),
        row.second_moment, 5e-6));
  }
}

TEST_CASE("both methods give the Society of Actuaries' Standard Sickness-Death figures", "[slow]") {
  constexpr double stated = 5e-4;
  const Overrides model{
      "market.rate={annual: 0.05}", "tables.m=0.0005 + 7.58e-5 * exp(0.087 * age)",
      "transitions=[{from: healthy, to: sick, intensity: 0.0004 + 3.47e-6 * exp(0.138 * age)}, "
      "{from: sick, to: healthy, intensity: 3.47e-6 * exp(0.138 * (110 - age))}, "
      "{from: healthy, to: dead, intensity: m}, {from: sick, to: dead, intensity: 1.4 * m}]",
      "products.p=[{while_in: sick, pay: 12000}, {on_transition: [healthy, dead], pay: 100000}, "
      "{on_transition: [sick, dead], pay: 100000}]",
      "portfolio.0={id: a, product: p, age: 55, term: life, count: 1}"};
  for (const Method method : {Method::analytic, Method::regression}) {
    const auto valued = [&](const Overrides& more) {
      return value(plain(model + more), by(method));
    };
    const double premium = valued({}).value.estimate /
                           valued({"products.p=[{while_in: healthy, pay: 1}]"}).value.estimate;
    CHECK(close_to(premium, 6622, stated));
    const Result paid =
        valued({fmt::format("products.p.3={{while_in: healthy, pay: -{}}}", premium)});
    const std::vector<ProjectedState>& states = paid.projection.at(10).states;
    const auto reserve = [&](int s) {
      return states[s].reserve.value_or(Statistic()).estimate / states[s].lives.estimate;
    };
    CHECK(close_to(states[0].lives.estimate, 0.7409, stated));
    CHECK(close_to(states[1].lives.estimate, 0.11682, stated));
    CHECK(close_to(reserve(0), 44250, stated));
    CHECK(close_to(reserve(1), 162296, stated));
  }
}

TEST_CASE("closed forms give the Thiele reserves of the Actulus examples") {
  const Overrides life{
      "market.rate=0.05", "portfolio.0={id: a, product: p, age: 30, term: 35, count: 1}",
      "tables.m=0.0005 + 10^(5.728 - 10 + 0.038 * age)", "transitions.0.intensity=m"};
  const auto reserve = [&](const Overrides& more) { return closed_value(life + more); };
  CHECK(within(reserve({}), 0.1437946975, 2e-9));
  CHECK(
      within(reserve({"products.p.0={on_transition: [alive, dead], pay: 1}"}), 0.0576169193, 2e-9));
  CHECK(within(reserve({"products.p.0={while_in: alive, pay: 1}"}), 15.9717676660, 2e-9));
  CHECK(within(reserve({"transitions.1={from: alive, to: disabled, intensity: 0.0006 + 10^(4.71609 "
                        "- 10 + 0.06 * age)}",
                        "transitions.2={from: disabled, to: dead, intensity: m}",
                        "products.p.0={on_transition: [alive, disabled], pay: 1}"}),
               0.0714186990, 2e-9));
}

TEST_CASE("closed forms give the maturity guarantees of the SOA's examinations and of lifelib") {
  const auto guarantee = [](double age, double fund, double floor, double rate, double volatility,
                            const Overrides& more = {}) {
    return closed(
        Overrides{ultimate_table, fmt::format("market.rate={}", rate),
                  fmt::format("portfolio.0.age={}", age),
                  fmt::format("market.assets.s={{process: black_scholes, spot: 1, volatility: {}}}",
                              volatility),
                  "instruments.s={type: asset, asset: s}",
                  fmt::format("products.p.0.pay=max({} - {} * s, 0)", floor, fund)} +
        more);
  };
  const Result first = guarantee(50, 9400 * std::pow(0.998, 120), 9000, 0.04, 0.25);
  CHECK(within(first.value.estimate, 1419.0, 0.05));
  CHECK(within(hedge_of(first).holdings[0].units.estimate, -1863.0, 0.05));
  CHECK(
      within(guarantee(60, 1000 * std::exp(-0.2), 1000, 0.03, 0.2).value.estimate, 147.88, 0.005));
  const Result third = guarantee(70, 99500 * std::pow(0.98, 10), 100000, 0.04, 0.25);
  CHECK(within(third.value.estimate, 13540.65, 0.005));
  CHECK(within(hedge_of(third).holdings[0].units.estimate, -17645, 0.5));
  CHECK(within(guarantee(40, 450000, 500000, 0.02, 0.03,
                         {"transitions.0.intensity=0", "portfolio.0.count=100"})
                   .value.estimate,
               340559.4, 0.05));
}

TEST_CASE("the affine transform gives the square-root survival of FinanceModels.jl") {
  for (const auto& [parameters, survival] :
       {std::pair{"speed: 0.3, level: 0.08, volatility: 0.15", 0.514277221058},
        {"speed: 0.5, level: 0.1, volatility: 0.5", 0.491497678238},
        {"speed: 0.1, level: 0.1, volatility: 0.5", 0.723687625316}}) {
    // The solver's steps are each good to 1e-11.
    CHECK(close_to(
        closed_value({"market.rate=0", "transitions.0.intensity=m",
                      fmt::format("factors.m={{process: cir, initial: 0.05, {}}}", parameters)}),
        survival, 1e-10));
  }
}

TEST_CASE("both methods give the constant-elasticity calls of PyFENG") {
  for (const auto& [strike, price] :
       {std::pair{80, 16.0290539}, {100, 5.53356595}, {120, 1.27662838}}) {
    const Study study =
        plain({"market.rate=0.05", "transitions.0.intensity=0", "portfolio.0.term=1.2",
               "market.assets.s={process: local_volatility, spot: 100, dividend: 0.1, volatility: "
               "2 / sqrt(s)}",
               "instruments.s={type: asset, asset: s}", "simulation.paths=50000",
               fmt::format("products.p.0.pay=max(s - {}, 0)", strike)});
    // The grid's stated accuracy.
    CHECK(close_to(value(study, by(Method::analytic)).value.estimate, price, 2e-5));
    CHECK(agrees(hedge(study, on_cpu()).value, price));
  }
}

}  // namespace lifehedge::test
