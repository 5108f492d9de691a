// A product in its own terms must be worth what its long spelling is, or what a formula gives.

#include <fmt/core.h>

#include <cmath>

#include "host/model/study.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study in_two_funds(const std::string& product, const Overrides& more = {}) {
  return plain(Overrides{"market.assets.a={process: black_scholes, spot: 100, volatility: 0.2}",
                         "market.assets.b={process: black_scholes, spot: 50, volatility: 0.1}",
                         "instruments={a: {type: asset, asset: a}, b: {type: asset, asset: b}}",
                         "simulation={paths: 512, steps_per_year: 2, avoidable_paths: 0}",
                         "portfolio.0.term=4", "products.p=" + product} +
               more);
}

Options with_derivatives() {
  Options options = on_cpu(Precision::double_);
  options.sensitivities = true;
  return options;
}

const Sensitivities& derivatives_in(const Result& result) {
  if (!result.sensitivities) throw std::logic_error("the result has no sensitivities");
  return result.sensitivities->book;
}

constexpr const char* two_parts =
    "accounts: {account: {parts: {x: {initial: 70, funds: {a: 1}, charge: 0.01}, "
    "y: {initial: 30, funds: {b: 1}}}}}";

}  // namespace

TEST_CASE("parts, definitions and 'every' give the figures of their long spelling") {
  // An event in advance falls today, and the withdrawals empty the account on some paths.
  const Study terse =
      in_two_funds(fmt::format("{{{}, {}}}", two_parts, R"yaml(variables: {base: account},
        define: {gap: "max(base - account, 0)", twice: 2 * gap},
        events: [{frequency: 1, timing: advance, do: [account: "max(account - 25, 0)"]},
                 {every: 3, do: [pay: twice, account: account + 10]}],
        payments: [{at: maturity, pay: gap + x}])yaml"),
                   {"transitions.0.intensity=0.02 + 0.001 * gap"});
  const Study lengthy = in_two_funds(
      R"yaml({accounts: {x: {initial: 70, funds: {a: 1}, charge: 0.01}, y: {initial: 30, funds: {b: 1}}},
        variables: {base: 100},
        events: [{frequency: 1, timing: advance,
                  do: [kept: "max(x + y - 25, 0) / max(x + y, 1e-30)", x: kept * x, y: kept * y]},
                 {frequency: 1, start: 2, end: 3,
                  do: [pay: "2 * max(base - x - y, 0)",
                       share: "if(x + y > 0, x / (x + y), 0.7)", x: x + 10 * share, y: y + 10 - 10 * share]}],
        payments: [{at: maturity, pay: "max(base - x - y, 0) + x"}]})yaml",
      {"transitions.0.intensity=0.02 + 0.001 * max(base - x - y, 0)"});
  CHECK(close_to(value(terse, on_cpu(Precision::double_)).value.estimate,
                 value(lengthy, on_cpu(Precision::double_)).value.estimate, 1e-10));
}

TEST_CASE("an account in parts has the derivatives of its parts") {
  const auto derivatives = [](const std::string& product) {
    return derivatives_in(value(in_two_funds(product), with_derivatives()));
  };
  const Sensitivities terse = derivatives(fmt::format("{{{}, {}}}", two_parts, R"yaml(
      events: [{frequency: 1, timing: advance, do: [account: account - 5]}],
      payments: [{at: maturity, pay: "max(90 - account, 0)"}])yaml"));
  const Sensitivities lengthy = derivatives(R"yaml({
      accounts: {x: {initial: 70, funds: {a: 1}, charge: 0.01}, y: {initial: 30, funds: {b: 1}}},
      events: [{frequency: 1, timing: advance, do: [k: 1 - 5 / (x + y), x: k * x, y: k * y]}],
      payments: [{at: maturity, pay: "max(90 - x - y, 0)"}]})yaml");
  for (const int a : {0, 1}) {
    CHECK(close_to(terse.delta.at(a).value.estimate, lengthy.delta.at(a).value.estimate, 1e-7));
    CHECK(close_to(terse.vega.at(a).value.estimate, lengthy.vega.at(a).value.estimate, 1e-7));
  }
}

TEST_CASE("'every' counts from issue, within its window") {
  const auto paid = [](const std::string& dates) {
    return value(plain({"market.rate=0", "transitions.0.intensity=0", "portfolio.0.duration=3.5",
                        "portfolio.0.gap=2.5",
                        "products.p={events: [{" + dates + ", do: [pay: duration]}]}"}),
                 on_cpu(Precision::double_))
        .value.estimate;
  };
  CHECK(close_to(paid("every: 4"), 4 + 8 + 12, 1e-9));
  CHECK(close_to(paid("every: 4, start: 5"), 8 + 12, 1e-9));
  CHECK(close_to(paid("every: 4, start: 8, end: 12, timing: advance"), 8, 1e-9));
  CHECK(close_to(paid("every: gap"), 5 + 7.5 + 10 + 12.5, 1e-9));
}

TEST_CASE("named payments have the values that they have alone, which add up") {
  const std::string claim = R"yaml({at: maturity, pay: "max(100 - a, 0)", name: claims})yaml";
  const std::string death = "{on_transition: [alive, dead], pay: b, name: claims}";
  for (const std::string fee_name : {", name: fees", ""}) {
    for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
      const std::string fee = "{while_in: alive, pay: -0.01 * a" + fee_name + "}";
      const auto value_of = [&](const std::string& payments) {
        return value(in_two_funds("[" + payments + "]", {kernel}), on_cpu(Precision::double_));
      };
      const Result all = value_of(fmt::format("{}, {}, {}", claim, death, fee));
      REQUIRE(all.by_payment.size() == (fee_name.empty() ? 1 : 2));
      const Statistic claims = value_of(fmt::format("{}, {}", claim, death)).value;
      CHECK(close_to(all.by_payment[0].value.estimate, claims.estimate, 1e-9));
      if (fee_name.empty()) continue;
      const Statistic fees = value_of(fee).value;
      CHECK(close_to(all.by_payment[1].value.estimate, fees.estimate, 1e-9));
      // An error from the subsets of the paths is itself good to about 5%.
      CHECK(close_to(all.by_payment[1].value.std_error, fees.std_error, 0.25));
    }
  }
}

TEST_CASE("named payments keep the value's paths under a target") {
  const Result result =
      value(in_two_funds(
                R"yaml([{at: maturity, pay: "max(a - 250, 0)", name: far}, {at: 1, pay: 1}])yaml",
                {"simulation.target_error=1%", "simulation.importance_sampling=true"}),
            on_cpu(Precision::double_));
  CHECK(close_to(result.by_payment.at(0).value.estimate, result.value.estimate - std::exp(-0.05),
                 1e-8));
}

TEST_CASE("a variable that starts at a price keeps it under a shock, and takes it at issue") {
  const std::string put =
      R"yaml({variables: {strike: a}, payments: [{at: maturity, pay: "max(strike - a, 0)"}]})yaml";
  const Overrides many{"simulation.paths=40000", "transitions.0.intensity=0"};
  const Option exact = black_scholes_put(100, 100, 0.03, 0.2, 4);
  const Result today = value(in_two_funds(put, many), with_derivatives());
  CHECK(agrees(today.value, exact.price));
  CHECK(agrees(derivatives_in(today).delta.at(0).value, exact.delta));
  CHECK(agrees(
      value(in_two_funds(put, many + Overrides{"market.assets.a.shock=-0.3"}), on_cpu()).value,
      black_scholes_put(70, 100, 0.03, 0.2, 4).price));
  CHECK(
      agrees(value(in_two_funds(put, many + Overrides{"portfolio.0.duration=-3"}), on_cpu()).value,
             black_scholes_put(100, 100, 0.03, 0.2, 1).price));
}

TEST_CASE("mistakes in a product's terms are refused with their place") {
  const auto refused = [](const std::string& product) {
    return refusal([&] { in_two_funds(product); });
  };
  const std::string pays = "payments: [{at: 1, pay: 1}]}";
  CHECK(contains(refused("{define: {u: v + 1, v: 2 * u}, " + pays), "products.p.define.v"));
  CHECK(contains(refused("{define: {u: u}, " + pays), "refers to itself: u uses u"));
  CHECK(contains(refused("{define: {u: 1 +}, " + pays), "products.p.define.u"));
  CHECK(contains(refused("{define: {a: 1}, " + pays), "taken by market.assets.a"));
  CHECK(contains(refused("{define: {u: 1}, events: [{every: 1, do: [u: 2]}]}"), "is a definition"));
  CHECK(contains(
      refused(fmt::format("{{{}, events: [{{every: 1, do: [account: 1, x: 2]}}]}}", two_parts)),
      "events.0.do.1.x: 'x' is a part of 'account'"));
  CHECK(contains(refused("{accounts: {k: {initial: 1, parts: {x: {initial: 1}}}}, " + pays),
                 "give 'initial' to each part"));
  CHECK(contains(refused("{events: [{every: 2, frequency: 1, do: [pay: 1]}]}"), "keep one"));
  CHECK(contains(refused("{events: [{every: 0, do: [pay: 1]}]}"), "events.0.every"));
  CHECK(contains(refused("{variables: {v: 1}, events: [{every: 1, name: n, do: [v: 1]}]}"),
                 "no 'pay'"));
  CHECK(contains(refused("{variables: {v: t}, " + pays), "fixed for each model point"));
}

TEST_CASE("a mistake in a piece that many products share is reported once") {
  std::string text =
      "version: 1\nmarket: {rate: 0}\ntransitions: [{from: a, to: b, intensity: 0}]\n"
      "products:\n  p0: &shared {accounts: {k: {initial: 1, charge: CHARGE}}, "
      "payments: [{at: 1, pay: k}]}\n";
  std::string book = "portfolio:\n";
  for (int n = 0; n < 20; ++n) {
    text += n > 0 ? fmt::format("  p{}: *shared\n", n) : "";
    book += fmt::format("  - {{product: p{}, age: 50, term: 9, count: 1, fee: 1.5}}\n", n);
  }
  const auto with = [&](const std::string& charge) {
    return Study::parse(std::string(text).replace(text.find("CHARGE"), 6, charge) + book);
  };
  for (const char* charge : {"1.5", "fee"}) {
    const std::string message = refusal([&] { with(charge); });
    CHECK(contains(message, "and so for 19 more"));
    CHECK(message.find('\n') == std::string::npos);
  }
  CHECK(contents_of(with("age / 1000")).warnings.size() == 1);
}

TEST_CASE("columns may have the names of functions and of keys") {
  CHECK(close_to(
      exact_value(
          plain({"portfolio.0={product: p, age: 50, term: 1, count: 1, bond: 2, "
                 "annuity: 3, normal: 5, every: 7, name: 11}",
                 "products.p=[{at: 0, pay: bond * annuity * normal * every * name * bond(1)}]"})),
      2310 * std::exp(-0.03), 1e-12));
}

}  // namespace lifehedge::test
