// Bonds, annuities, bond funds and volatilities by term, against Hull and White's formulas.

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "host/model/study.hpp"
#include "tests/support/market_paths.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

constexpr double reversion = 0.05;
constexpr double rate_deviation = 0.01;

double bond_loading(double years) {
  return -std::expm1(-reversion * years) / reversion;
}

/// The textbook price on a flat curve of 3%, given the short rate.
double hull_white_bond(double time, double years, double rate) {
  const double b = bond_loading(years);
  return std::exp(-0.03 * years + b * (0.03 - rate) +
                  std::pow(rate_deviation * b, 2) * std::expm1(-2 * reversion * time) /
                      (4 * reversion));
}

/// A put by Black's formula, from today's values of the strike and of the asset.
double put_on_values(double strike, double asset, double variance) {
  return black_scholes_put(asset, strike, 0, std::sqrt(variance), 1).price;
}

Study under_random_rates(const std::string& amount, const Overrides& more = {}) {
  return plain(Overrides{"market.short_rate={process: hull_white, speed: 0.05, volatility: 0.01}",
                         "tables.life=0.00022 + 2.7e-6 * 1.124^age", "transitions.0.intensity=0",
                         "simulation={paths: 30000, steps_per_year: 2, avoidable_paths: 0}",
                         "products.p=[{at: maturity, pay: '" + amount + "'}]"} +
               more);
}

Result with_all_derivatives(const Study& study) {
  Options options = on_cpu(Precision::double_);
  options.sensitivities = true;
  return value(study, options);
}

Sensitivities book_derivatives(const Study& study) {
  return with_all_derivatives(study).sensitivities.value_or(BookSensitivities()).book;
}

}  // namespace

TEST_CASE("a bond and an annuity have Hull and White's prices in any state") {
  const auto price = [](const std::string& amount, double time, double factor) {
    const Study study = under_random_rates("0", {"transitions.0.intensity=" + amount});
    return host::evaluate(*contents_of(study).transitions[0].intensity.tree, time, {50, 0, {}},
                          std::array{factor, 0.0});
  };
  for (const double time : {0.0, 7.3, 30.0}) {
    // The outer two are five deviations of the factor.
    for (const double factor : {-0.15, 0.01, 0.15}) {
      const double rate = 0.03 + factor + std::pow(rate_deviation * bond_loading(time), 2) / 2;
      CHECK(close_to(price("bond(15)", time, factor), hull_white_bond(time, 15, rate), 1e-10));
      CHECK(close_to(price("bond(40 - t)", time, factor), hull_white_bond(time, 40 - time, rate),
                     1e-10));
      double annuity = 0;
      for (int year = 0; year < 80 - time; ++year)
        annuity += makeham_survival(50 + time, year) * hull_white_bond(time, year, rate);
      CHECK(close_to(price("annuity(life)", time, factor), annuity, 1e-9));
    }
  }
}

TEST_CASE("an annuity at a rate has its published value, and that of the payments themselves") {
  // The Standard Ultimate Life Table's annuity-due at 65 and 5%, to its four decimals.
  CHECK(within(exact_value(plain({"tables.life=0.00022 + 2.7e-6 * 1.124^age", "portfolio.0.age=65",
                                  "products.p=[{at: 0, pay: 'annuity(life, 0.05)'}]"})),
               13.5498, 5e-5));
  const Folder folder;
  folder.write("f.xml", xtbml(50, {0.1, 0.2, 0.3, 0.4, 0.5, 0.6}));
  folder.write("m.xml", xtbml(50, {0.2, 0.3, 0.4, 0.5, 0.6, 1}));
  for (const std::string sex : {"f", "m"}) {
    const auto worth = [&](const char* payment) {
      return exact_value(plain(
          {"tables.life={by: sex, tables: {f: {file: f.xml, within_year: uniform}, m: {file: "
           "m.xml, multiple: load}}}",
           "transitions.0.intensity=life", "market.rate={annual: {1: 0.01, 9: 0.05}}",
           "portfolio.0={product: p, age: 50.4, term: life, count: 1, load: 1.2, sex: " + sex + "}",
           payment},
          folder.path()));
    };
    CHECK(close_to(
        worth("products.p=[{at: 2, pay: annuity(life)}]"),
        worth("products.p=[{while_in: alive, pay: 1, frequency: 1, timing: advance, start: 2}]"),
        1e-8));
  }
}

TEST_CASE("a put on a zero bond has Jamshidian's price, and a bond's key rate is at its maturity") {
  const double variance = std::pow(rate_deviation * bond_loading(15), 2) *
                          -std::expm1(-2 * reversion * 10) / (2 * reversion);
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    CHECK(agrees(value(under_random_rates("max(0.7 - bond(15), 0)", {kernel}), on_cpu()).value,
                 put_on_values(0.7 * std::exp(-0.3), std::exp(-0.75), variance)));
    const Sensitivities found = book_derivatives(
        under_random_rates("bond(15)", {kernel, "simulation.paths=4000", "key_rates=[10, 25]"}));
    REQUIRE(found.key_rates.size() == 2);
    CHECK(within(found.key_rates[0].value.estimate, 0, 1e-6));
    CHECK(agrees(found.key_rates[1].value, -25 * std::exp(-0.75)));
  }
}

TEST_CASE("a bond fund moves as its bonds do, on paths, in rho and in a scenario") {
  const Overrides fund{"market.assets.bonds={process: bond_fund, spot: 100, duration: 6}"};
  // Its price in units of the zero bond to the term is lognormal.
  const double variance = integral(
      [](double t) {
        return std::pow(rate_deviation * (bond_loading(6) - bond_loading(10 - t)), 2);
      },
      0, 10);
  // Half-yearly steps of the rate's integral leave a bias of under 1%.
  CHECK(agrees(value(under_random_rates("max(135 - bonds, 0)", fund), on_cpu()).value,
               put_on_values(135 * std::exp(-0.3), 100, variance), 0.01));
  const Study held =
      plain(fund + Overrides{"transitions.0.intensity=0", "market.rate={annual: 0.03}",
                             "scenarios.up={market.rate.shift: 0.01}",
                             "products.p={accounts: {k: {initial: 10, funds: {bonds: 1}}}, "
                             "payments: [{at: maturity, pay: k}]}"});
  CHECK(close_to(book_derivatives(held).rho.value_or(Statistic()).estimate, -60, 1e-4));
  CHECK(close_to(value(held, on_cpu(Precision::double_)).scenarios.at(0).value.estimate,
                 10 * std::pow(1.03 / 1.04, 6), 1e-9));
}

TEST_CASE("a volatility by term prices a put under random rates, as a claim and as an instrument") {
  const auto variance_over = [](double volatility, double from, double to) {
    return integral(
        [&](double t) {
          const double bond = rate_deviation * bond_loading(10 - t);
          return volatility * volatility + bond * bond - 2 * 0.3 * volatility * bond;
        },
        from, to);
  };
  const double exact = put_on_values(110 * std::exp(-0.3), 100,
                                     variance_over(0.3, 0, 2.25) + variance_over(0.1, 2.25, 10));
  const Overrides market{
      "market.assets.fund={process: black_scholes, spot: 100, volatility: 'if(t < 2.25, 0.3, "
      "0.1)'}",
      "correlations=[[fund, short_rate, -0.3]]"};
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"})
    CHECK(agrees(
        value(under_random_rates("max(110 - fund, 0)", market + Overrides{kernel}), on_cpu()).value,
        exact));
  const Result hedged = hedge(
      under_random_rates(
          "max(110 - fund, 0)",
          market + Overrides{"instruments.put={type: put, asset: fund, strike: 110, maturity: 10}",
                             "simulation.paths=4000"}),
      on_cpu());
  CHECK(close_to(hedge_of(hedged).holdings.at(0).price, exact, 1e-8));
  CHECK(agrees(hedged.value, exact, 0.002));
}

TEST_CASE("'normal' and 'probability' give the distribution function and the published figure") {
  const Folder folder;
  folder.write("charges.csv", "policy_year,rate\n1,0.07\n2,0.05\n3,0\n");
  const auto worth = [&](const std::string& amount) {
    return exact_value(plain({"market.rate=0", "transitions.0.intensity=0",
                              "tables={charge: {file: charges.csv, within_year: uniform}, listed: "
                              "{first_age: 50, values: [3, 4], ends_life: false}}",
                              "products.p=[{at: 1.5, pay: " + amount + "}]"},
                             folder.path()));
  };
  CHECK(close_to(worth("probability(charge)"), 0.05, 1e-12));
  CHECK(close_to(worth("probability(listed)"), 4, 1e-12));
  CHECK(close_to(worth("normal(t)"), normal_cdf(1.5), 1e-12));
  // The mean of N(Z + c) is N(c / sqrt(2)).
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"})
    CHECK(
        agrees(value(plain({"factors.z={process: random_walk, initial: 1, drift: 0, volatility: 1}",
                            kernel, "products.p=[{at: 1, pay: normal(z)}]"}),
                     on_cpu())
                   .value,
               std::exp(-0.05) * normal_cdf(std::sqrt(0.5))));
}

TEST_CASE("a smooth digital is hedged under random rates") {
  const Result result = hedge(
      under_random_rates("normal(log(fund / 100) / 0.2)",
                         {"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                          "instruments.fund={type: asset, asset: fund}", "simulation.paths=4000"}),
      on_cpu());
  CHECK(hedge_of(result).risk.residual.estimate < 0.5 * hedge_of(result).risk.unhedged.estimate);
}

TEST_CASE("a price that no model gives is refused with its place") {
  const auto refused = [](const std::string& amount, const Overrides& more = {}) {
    return refusal([&] { under_random_rates(amount, more); });
  };
  CHECK(contains(refused("bond(short_rate)"), "products.p.0.pay: the years of a bond"));
  CHECK(contains(refused("bond(-1)"), "years to run"));
  CHECK(contains(refused("annuity(lfe)"), "did you mean 'life'"));
  CHECK(contains(refused("annuity(life, 5)"), "write 5% as 0.05"));
  CHECK(contains(refused("annuity(life)", {"tables.life=short_rate"}), "known today"));
  CHECK(contains(refused("probability(life)"), "is a formula"));
  CHECK(contains(refused("1", {"market.assets.f={process: black_scholes, spot: 1, volatility: f}"}),
                 "only on t"));
  CHECK(contains(refusal([] { config("benchmark", {"products={p: [{at: 1, pay: bond(1)}]}"}); }),
                 "under a benchmark"));
  const Folder folder;
  folder.write("paths.csv", FundPaths({.paths = 4, .rate_volatility = 0.01}).csv());
  CHECK(contains(refusal([&] {
                   plain({"market={paths: {file: paths.csv}}", "simulation=", "portfolio.0.term=1",
                          "products.p.0.pay=bond(1)"},
                         folder.path());
                 }),
                 "supplied paths with random discount factors"));
}

}  // namespace lifehedge::test
