#include <fmt/core.h>

#include <cmath>
#include <random>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

const char* const one_fund =
    "market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}";

Study on_factor(const std::string& factor, const Overrides& more = {}) {
  return plain(Overrides{"market.rate=0", "factors.m=" + factor, "transitions.0.intensity=m"} +
               more);
}

}  // namespace

TEST_CASE(
    "square-root survival is as FinanceModels.jl publishes it, far outside Feller's condition "
    "too") {
  for (const auto& [parameters, survival] : std::vector<std::pair<std::string, double>>{
           {"speed: 0.3, level: 0.08, volatility: 0.15", 0.514277221058},
           {"speed: 0.5, level: 0.1, volatility: 0.5", 0.491497678238},
           {"speed: 0.1, level: 0.1, volatility: 0.5", 0.723687625316}}) {
    const Result result = value(
        on_factor("{process: cir, initial: 0.05, " + parameters + "}", {"simulation.paths=30000"}),
        on_cpu());
    CHECK(agrees(result.value, survival));
    CHECK(result.warnings.empty());
  }
}

TEST_CASE("a vanishing volatility or speed gives the limit") {
  // Single precision rounds each of 120 steps.
  CHECK(agrees(
      value(on_factor("{process: cir, initial: 0.03, speed: 0.1, level: 0.05, volatility: 1e-10}"),
            on_cpu())
          .value,
      std::exp(-0.5 + 0.2 * (1 - std::exp(-1.0))), 3e-6));
  CHECK(agrees(
      value(on_factor("{process: ou, initial: 0.05, speed: 1e-8, level: 0.03, volatility: 0.001}"),
            on_cpu())
          .value,
      std::exp(-0.5 + 1e-6 * 1000 / 6)));
}

TEST_CASE("a factor that follows another gives the Riccati equations' survival, at second order",
          "[slow]") {
  const auto [alpha, population, insured] = flagship_exponents(0, 1, 0, 20);
  const double exact = 1e4 * std::exp(-0.6 + alpha + population + 0.9 * insured);
  // Yearly steps would show any error of first order: it would be near 1e-3.
  const Result result = value(
      config("flagship",
             {"products.endowment.0.pay=1", "simulation={paths: 1000000, steps_per_year: 1}"}),
      on_cpu());
  CHECK(agrees(result.value, exact, 5e-5));
}

TEST_CASE("a guarantee has its Black-Scholes price on a date between steps, and with dividends") {
  const Result result = value(plain({one_fund, "market.assets.fund.dividend=0.04",
                                     "products.p.0={at: 0.3, pay: 'max(100 - fund, 0)'}",
                                     "simulation={paths: 50000, steps_per_year: 1}"}),
                              on_cpu());
  CHECK(agrees(
      result.value,
      std::exp(-0.006) * black_scholes_put(100 * std::exp(-0.012), 100, 0.03, 0.2, 0.3).price));
}

TEST_CASE("unit-linked death benefits and annuities integrate the option's price over time") {
  const Result result = value(
      plain({one_fund,
             "products.p.0={on_transition: [alive, dead], pay: 'max(110 * 1.01^t - fund, 0)'}",
             "products.q=[{while_in: alive, pay: 'if(t < 4, fund, 0)', start: 0.37}]",
             "portfolio.1={id: b, product: q, age: 50, term: 10, count: 1}",
             "simulation.paths=20000"}),
      on_cpu());
  const auto benefit = [](double t) {
    return 0.02 * std::exp(-0.02 * t) *
           black_scholes_put(100, 110 * std::pow(1.01, t), 0.03, 0.2, t).price;
  };
  CHECK(agrees(result.products[0].value, integral(benefit, 0, 10, 2000)));
  CHECK(agrees(result.products[1].value, 100 * (std::exp(-0.02 * 0.37) - std::exp(-0.08)) / 0.02));
}

TEST_CASE("a payment of a survivor index is priced with the lives' own mortality") {
  const auto [alpha, population, insured] = flagship_exponents(1, 1, 0, 5);
  CHECK(agrees(value(small_flagship({"products.endowment.0.pay=survivors"}), on_cpu()).value,
               1e4 * std::exp(-0.15 + alpha + population + 0.9 * insured)));
}

TEST_CASE("the kernels agree with the exact valuation of any chain when a factor barely moves") {
  std::mt19937 random(6);
  std::uniform_real_distribution<double> uniform;
  for (int n = 0; n < 12; ++n) {
    const double size = std::pow(10, 3 * uniform(random) - 1.5);
    std::string transitions =
        "transitions=[{from: a, to: dead, intensity: 0.05 * m}, {from: a, to: gone, intensity: 0.1 "
        "* m^2}";
    if (n % 3 != 0) {
      transitions += fmt::format(
          ", {{from: a, to: b, intensity: {} * m}}, {{from: b, to: a, intensity: {}}}, "
          "{{from: b, to: c, intensity: 0.3}}, {{from: c, to: dead, intensity: 0.2 * m}}",
          size * uniform(random), size * uniform(random));
    }
    const Overrides study{
        "factors.m={process: cir, initial: 1, speed: 1, level: 1, volatility: 0}",
        transitions + "]",
        "products.p=[{while_in: a, pay: 1, frequency: 5, timing: arrears}, {at: maturity, pay: 3}, "
        "{on_transition: [a, gone], pay: 20, timing: year_end}, {while_in: a, pay: 2 * m}]",
        fmt::format("portfolio.0.term={}", 1 + 3 * uniform(random)), "simulation.paths=2"};
    INFO(transitions);
    const Result exact = value(plain(study), on_cpu());
    const Result simulated =
        value(plain(study + Overrides{"factors.m.volatility=1e-13"}), on_cpu(Precision::double_));
    CHECK(close_to(simulated.value.estimate, exact.value.estimate, 1e-8));
    // Undiscounted flows take one discount factor for all of a step's payments.
    CHECK(close_to(simulated.cash_flows[1].amount.estimate, exact.cash_flows[1].amount.estimate,
                   1e-4));
  }
}

TEST_CASE("whole life insurance at zero interest is worth 1 on every path of random mortality") {
  for (const double last : {1.0, 0.3}) {
    const Folder folder;
    folder.write("t.xml", xtbml(50, {0.1, 0.2, last}));
    const Study study =
        plain({"market.rate=0", "tables.q={file: t.xml}", "transitions.0.intensity=q * m",
               "factors.m={process: cir, initial: 1, speed: 0.1, level: 1, volatility: 0.5}",
               "products.p.0={on_transition: [alive, dead], pay: 1}", "portfolio.0.age=50.3",
               "portfolio.0.term=life", "portfolio.0.count=40"},
              folder.path());
    const Result result = hedge(study, on_cpu(Precision::double_));
    CHECK(within(result.value.estimate, 40, 1e-8));
    CHECK(hedge_of(result).risk.unhedged.estimate < 1e-14);
  }
}

TEST_CASE("a book is worth the sum of its model points, each valued alone on the same paths") {
  std::vector<std::string> points;
  std::string book = "portfolio=[";
  for (int n = 0; n < 250; ++n) {
    points.push_back(
        fmt::format("{{id: p{}, product: endowment, age: {}, term: {}, count: {}, guarantee: {}}}",
                    n, 60 + n % 3, 1 + n % 4, 1 + n % 7, 80 + n));
    book += points.back() + ",";
  }
  const Result whole =
      value(small_flagship({book + "]", "simulation.paths=100"}), on_cpu(Precision::double_));
  for (const int n : {0, 101, 249}) {
    const Result alone = value(small_flagship({"portfolio.0=" + points[n], "simulation.paths=100"}),
                               on_cpu(Precision::double_));
    CHECK(close_to(whole.model_points[n].value.estimate, alone.value.estimate, 1e-10));
    CHECK(close_to(whole.model_points[n].value.std_error, alone.value.std_error, 1e-8));
  }
  double flows = 0;
  for (const CashFlow& flow : whole.cash_flows) flows += flow.present_value.estimate;
  CHECK(close_to(flows, whole.value.estimate, 1e-12));
}

TEST_CASE("too many due dates to simulate are interpolated, and a hedge warns of it") {
  std::string book = "portfolio=[";
  double exact = 0;
  for (int n = 0; n < 600; ++n) {
    const double term = 1 + n / 601.0;
    book += fmt::format("{{id: p{}, product: p, age: 50, term: {}, count: 1}},", n, term);
    exact += std::exp(-0.02 * term) * black_scholes_put(100, 100, 0.03, 0.2, term).price;
  }
  const Study study = plain({one_fund, "products.p.0.pay=max(100 - fund, 0)", book + "]"});
  const Result result = value(study, on_cpu());
  CHECK(result.run.steps == 24);
  CHECK(agrees(result.value, exact));
  CHECK(result.warnings.empty());
  CHECK(
      contains(all_warnings(hedge(study, on_cpu())), "the risk between a step's ends is left out"));
}

TEST_CASE("a number that is not finite on some path is an error that names its expression") {
  for (const std::string pay :
       {"log(fund - 90)", "max(sqrt(fund - 90), 0)", "exp(10 * fund)", "1 / floor(fund / 90)"}) {
    for (const Precision precision : {Precision::single, Precision::double_}) {
      const Study study = plain({one_fund, "products.p.0.pay=" + pay});
      CHECK(contains(refusal([&] { value(study, on_cpu(precision)); }),
                     "products.p.0.pay: '" + pay + "' is not a finite number"));
      CHECK(contains(refusal([&] { hedge(study, on_cpu(precision)); }), pay));
    }
  }
  CHECK(contains(
      refusal([] {
        value(plain({one_fund, "transitions.0.intensity=sqrt(fund - 90) / 100"}), on_cpu());
      }),
      "transitions.0.intensity"));
  CHECK(contains(
      refusal([] {
        value(plain({one_fund, "products.p.0.pay=1e60 * fund", "portfolio.0.count=9"}), on_cpu());
      }),
      "'1e60 * fund' is the largest"));
  CHECK(value(plain({one_fund, "products.p.0.pay=if(fund > 90, log(fund - 90), 0)"}), on_cpu())
            .value.estimate > 0);
}

TEST_CASE("a negative intensity is floored, counted and warned about") {
  // In one step from zero, the integrated intensity is half of a normal with deviation 0.2.
  const Result result =
      value(on_factor("{process: ou, initial: 0, speed: 0, level: 0, volatility: 0.2}",
                      {"portfolio.0.term=1", "simulation={paths: 10001, steps_per_year: 1}"}),
            on_cpu());
  CHECK(agrees(result.value, 0.5 + std::exp(0.005) * normal_cdf(-0.1)));
  const std::string warning = all_warnings(result);
  const std::string before_count = "'m' was negative and was floored at zero ";
  REQUIRE(contains(warning, before_count));
  CHECK(within(std::stod(warning.substr(warning.find(before_count) + before_count.size())), 5000,
               4 * 50));
  CHECK(contains(all_warnings(value(plain({"transitions.0.intensity=0.01 - 0.002 * t"}), on_cpu())),
                 "floored"));
}

}  // namespace lifehedge::test
