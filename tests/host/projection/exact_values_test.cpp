#include <fmt/core.h>

#include <cmath>
#include <random>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Collocation is good to about 1e-10, and so is the reference's quadrature.
constexpr double quadrature = 1e-9;

/// A life on the Standard Ultimate Life Table, off every grid.
struct RandomPolicy {
  double age, term, duration, start, end;
  int frequency, steps_per_year;

  explicit RandomPolicy(std::mt19937& random) {
    std::uniform_real_distribution<double> uniform;
    age = 30 + 60 * uniform(random);
    term = 0.1 + 12 * uniform(random);
    duration = 3 * uniform(random);
    start = 4 * uniform(random);
    end = start + 14 * uniform(random);
    frequency = 1 + static_cast<int>(random() % 12);
    steps_per_year = 1 + static_cast<int>(random() % 12);
  }

  double from() const { return std::max(start - duration, 0.0); }
  double to() const { return std::max(std::min(end - duration, term), from()); }
  double endowment(double time) const {
    return std::exp(-0.03 * time) * makeham_survival(age, time);
  }

  double value_of(const std::string& payment) const {
    return exact_value(plain(
        {"transitions.0.intensity=0.00022 + 2.7e-6 * 1.124^age",
         fmt::format("portfolio.0={{id: a, product: p, count: 1, age: {}, term: {}, duration: {}}}",
                     age, term, duration),
         fmt::format("products.p.0={{{}, start: {}, end: {}}}", payment, start, end),
         fmt::format("simulation.steps_per_year={}", steps_per_year)}));
  }

  double instalments(bool in_advance) const {
    double sum = 0;
    for (int n = in_advance ? 0 : 1; n < 400; ++n) {
      const double time = start - duration + static_cast<double>(n) / frequency;
      if (time >= 0 && time < std::min(end - duration, term)) sum += endowment(time) / frequency;
    }
    return sum;
  }

  double year_end_insurance() const {
    double sum = 0;
    for (int year = 1; year < 30; ++year) {
      const double paid = year - duration;
      sum += std::exp(-0.03 * paid) * (makeham_survival(age, std::clamp(paid - 1, from(), to())) -
                                       makeham_survival(age, std::clamp(paid, from(), to())));
    }
    return sum;
  }
};

Study on_table(const std::vector<double>& probabilities, const Overrides& more) {
  const Folder folder;
  folder.write("t.xml", xtbml(5, probabilities));
  return plain(Overrides{"tables.q={file: t.xml}", "transitions.0.intensity=q",
                         "portfolio.0.term=life", "portfolio.0.age=5"} +
                   more,
               folder.path());
}

}  // namespace

TEST_CASE(
    "the Standard Ultimate Life Table gives the values that Dickson, Hardy and Waters print") {
  struct Row {
    int age;
    double annuity, insurance, endowment;
  };
  for (const Row& row : {Row{20, 19.9664, 0.04922, 0.61224}, Row{50, 17.0245, 0.18931, 0.60182},
                         Row{65, 13.5498, 0.35477, 0.55305}, Row{100, 2.7156, 0.87068, 0.00136}}) {
    Overrides ages;
    for (int n = 0; n < 3; ++n) ages.push_back(fmt::format("portfolio.{}.age={}", n, row.age));
    const Result result = value(config("life-table", ages), on_cpu());
    // Half of the last printed digit.
    CHECK(within(result.products[0].value.estimate, row.annuity, 5e-5));
    CHECK(within(result.products[1].value.estimate, row.insurance, 5e-6));
    CHECK(within(result.products[2].value.estimate, row.endowment, 5e-6));
    CHECK(result.warnings.empty());
  }
}

TEST_CASE("every kind of payment has its textbook value, wherever its dates fall in a step") {
  std::mt19937 random(5);
  for (int n = 0; n < 25; ++n) {
    const RandomPolicy policy(random);
    INFO("policy " << n);
    const auto annuity = [&](double t) { return (1 + t) * policy.endowment(t); };
    const auto insurance = [&](double t) { return makeham(policy.age + t) * policy.endowment(t); };
    const std::string instalments =
        fmt::format("while_in: alive, pay: 1, frequency: {}, timing: ", policy.frequency);
    CHECK(close_to(policy.value_of("while_in: alive, pay: 1 + t"),
                   integral(annuity, policy.from(), policy.to(), 2000), quadrature));
    CHECK(close_to(policy.value_of("on_transition: [alive, dead], pay: 1"),
                   integral(insurance, policy.from(), policy.to(), 2000), quadrature));
    CHECK(close_to(policy.value_of("on_transition: [alive, dead], pay: 1, timing: year_end"),
                   policy.year_end_insurance(), quadrature));
    CHECK(close_to(policy.value_of(instalments + "advance"), policy.instalments(true), quadrature));
    CHECK(
        close_to(policy.value_of(instalments + "arrears"), policy.instalments(false), quadrature));
  }
}

TEST_CASE("a payment due today counts in advance, at 0 or at a term of 0, and not in arrears") {
  const Overrides year{"portfolio.0.term=1", "portfolio.0.duration=3"};
  CHECK(exact_value(plain(
            year +
            Overrides{"products.p.0={while_in: alive, pay: 1, frequency: 1, timing: advance}"})) ==
        1);
  CHECK(close_to(
      exact_value(plain(
          year +
          Overrides{"products.p.0={while_in: alive, pay: 1, frequency: 1, timing: arrears}"})),
      std::exp(-0.05), 1e-12));
  CHECK(exact_value(plain({"products.p.0={at: 0, pay: 7}"})) == 7);
  CHECK(exact_value(plain({"portfolio.0.term=0"})) == 1);
  CHECK(contains(all_warnings(value(plain({"products.p.0.at=11"}), on_cpu())), "after the term"));
}

TEST_CASE("a jump in an amount or an intensity is found inside a step") {
  const Overrides study{"market.rate=0", "simulation.steps_per_year=1"};
  CHECK(close_to(
      exact_value(plain(study + Overrides{"transitions.0.intensity=if(age < 53.37, 0.1, 0)"})),
      std::exp(-0.337), quadrature));
  CHECK(close_to(
      exact_value(plain(study + Overrides{"transitions.0.intensity=0",
                                          "products.p.0={while_in: alive, pay: floor(t / 2.3)}"})),
      2.3 * (1 + 2 + 3) + 0.8 * 4, quadrature));
}

TEST_CASE(
    "whole life insurance at zero interest is worth 1, from any age and however a table ends") {
  for (const double last : {1.0, 0.3}) {
    for (const std::string age : {"5", "6.2", "7", "8", "8.5"}) {
      for (const std::string timing : {"immediate", "year_end"}) {
        INFO(last << " at " << age << ", " << timing);
        CHECK(within(
            exact_value(on_table(
                {0.1, 0.999, 0.2, last},
                {"market.rate=0", "portfolio.0.age=" + age,
                 "products.p.0={on_transition: [alive, dead], pay: 1, timing: " + timing + "}"})),
            1, 1e-13));
      }
    }
  }
}

TEST_CASE("a table's probabilities are those of whole years, and no one outlives its last") {
  const std::string due = "products.p.0={while_in: alive, pay: 1, frequency: 1, timing: advance}";
  const std::string insurance =
      "products.p.0={on_transition: [alive, dead], pay: 1, timing: year_end}";
  const double v = std::exp(-0.03);
  for (const double last : {1.0, 0.3}) {
    for (const std::string term : {"life", "20"}) {
      const std::string until = "portfolio.0.term=" + term;
      CHECK(close_to(exact_value(on_table({0.1, 0.2, last}, {due, until})),
                     1 + 0.9 * v + 0.72 * v * v, quadrature));
      CHECK(close_to(exact_value(on_table({0.1, 0.2, last}, {insurance, until})),
                     0.1 * v + 0.18 * v * v + 0.72 * v * v * v, quadrature));
    }
  }
  CHECK(
      close_to(exact_value(on_table({0.1, 0.2, 1}, {"portfolio.0.age=5.4", "portfolio.0.term=1"})),
               v * std::pow(0.9, 0.6) * std::pow(0.8, 0.4), quadrature));
}

TEST_CASE("what is paid to the living and to the dead adds up to a certain payment") {
  const double annuity = -std::expm1(-0.03 * 7) / 0.03;
  const Overrides both{
      "portfolio.0.term=7",
      "products.p=[{while_in: alive, pay: 1}, {while_in: dead, pay: 1}, {at: 2.6, pay: 1}, "
      "{at: 2.6, pay: 1, in_state: dead}]"};
  for (const double last : {1.0, 0.3}) {
    for (const std::string age : {"5", "5.4", "6.4"}) {
      CHECK(close_to(
          exact_value(on_table({0.1, 0.2, 0.2, last}, both + Overrides{"portfolio.0.age=" + age})),
          annuity + std::exp(-0.078), quadrature));
    }
  }
  CHECK(close_to(exact_value(plain({"products.p.0.in_state=dead"})),
                 std::exp(-0.3) * -std::expm1(-0.2), quadrature));
  const Result random =
      hedge(small_flagship(both + Overrides{"portfolio.0.product=p"}), on_cpu(Precision::double_));
  CHECK(agrees(random.value, 1e4 * (annuity + std::exp(-0.078)), quadrature));
  CHECK(hedge_of(random).risk.residual.estimate < 1e-6);
}

TEST_CASE("chains of several states give the published Thiele reserves") {
  // The Actulus examples, good to 2e-9, and the disability annuity among them.
  const Overrides chain{
      "market.rate=0.05", "portfolio.0={id: a, product: p, age: 30, term: 35, count: 1}",
      "tables.m=0.0005 + 10^(5.728 - 10 + 0.038 * age)",
      "transitions=[{from: a, to: i, intensity: 0.0006 + 10^(4.71609 - 10 + 0.06 * age)}, "
      "{from: a, to: d, intensity: m}, {from: i, to: d, intensity: m}]"};
  CHECK(within(exact_value(plain(chain + Overrides{"products.p.0={while_in: i, pay: 1}"})),
               0.55552610796, 2e-9));
  CHECK(
      within(exact_value(plain(chain + Overrides{"products.p.0={on_transition: [a, i], pay: 1}"})),
             0.0714186990, 2e-9));
}

TEST_CASE("cash flows fall in the year in which they are paid, and add up to the value") {
  const Result result =
      value(plain({"portfolio.0.term=3",
                   "products.p.1={while_in: alive, pay: -0.3, frequency: 1, timing: advance}"}),
            on_cpu());
  const std::vector<double> expected{-0.3, -0.3 * std::exp(-0.02), -0.3 * std::exp(-0.04),
                                     std::exp(-0.06)};
  REQUIRE(result.cash_flows.size() == expected.size());
  double sum = 0;
  for (const CashFlow& flow : result.cash_flows) {
    CHECK(close_to(flow.amount.estimate, expected[flow.year], 1e-12));
    sum += flow.present_value.estimate;
  }
  CHECK(close_to(sum, result.value.estimate, 1e-12));
}

TEST_CASE("a factor without volatility is a known function of time, and needs no paths") {
  const Study study =
      plain({"factors.m={process: cir, initial: 0.03, speed: 0.4, level: 0.05, volatility: 0}",
             "transitions.0.intensity=m"});
  CHECK(close_to(exact_value(study), std::exp(-0.3 - 0.5 + 0.02 * (1 - std::exp(-4.0)) / 0.4),
                 quadrature));
}

TEST_CASE("whole life on a formula warns if it leaves survivors") {
  CHECK(contains(all_warnings(value(plain({"portfolio.0.term=life"}), on_cpu())),
                 "stops at age 130"));
}

}  // namespace lifehedge::test
