// The policy kernel against the cohorts, and on several lives.

#include <fmt/core.h>

#include <cmath>
#include <random>

#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

class RandomBook {
 public:
  explicit RandomBook(unsigned seed) : random_(seed) {}

  /// Every kind of payment, on a few policies with dates of their own.
  Overrides overrides(const std::string& amount, bool with_recovery) {
    std::string book = "portfolio=[";
    for (int n = 0; n < 4; ++n)
      book +=
          fmt::format("{{id: p{}, product: p, age: {}, duration: {}, term: {}, count: {}, k: {}}},",
                      n, between(60, 68), between(n == 0 && amount == "k" ? -1 : 0, 3),
                      between(1, 7), between(1, 5), between(80, 120));
    const std::string chain = with_recovery
                                  ? ", {from: alive, to: ill, intensity: 0.01 * exp(0.05 * (age - "
                                    "50))}, {from: ill, to: alive, intensity: 'if(duration < 2, "
                                    "0.9, 0.4)'}, {from: ill, to: dead, intensity: 2 * q}"
                                  : "";
    return {book + "]", "tables={q: {file: table.xml, ends_life: true}}",
            "market.rate={curve: curve.csv}",
            "transitions=[{from: alive, to: dead, intensity: q}, {from: alive, to: gone, "
            "intensity: 'max(0.1 - 0.02 * floor(duration), 0.03)'}" +
                chain + "]",
            fmt::format("products.p=[{{at: maturity, pay: '{0}'}}, {{at: 0, pay: -k}}, "
                        "{{on_transition: [alive, dead], pay: '{0}', timing: {1}, end: {2}}}, "
                        "{{while_in: {3}, pay: '0.1 * {0}', start: {4}}}, {{while_in: alive, pay: "
                        "-5 * 1.02^t, frequency: 4, timing: {5}}}, "
                        "{{while_in: alive, pay: k / 9, frequency: 12, timing: arrears, end: 6}}]",
                        amount, between(0, 1) < 0.5 ? "year_end" : "immediate", between(5, 12),
                        with_recovery ? "ill" : "alive", between(0, 3),
                        between(0, 1) < 0.5 ? "advance" : "arrears")};
  }

  /// A table that ends within some of the terms, with or without a probability of 1.
  void write_files(const Folder& folder) {
    std::vector<double> probabilities;
    for (int age = 55; age < 70; ++age) probabilities.push_back(0.01 * std::pow(1.15, age - 55));
    probabilities.push_back(between(0, 1) < 0.5 ? 1 : 0.4);
    folder.write("table.xml", xtbml(55, probabilities));
    folder.write("curve.csv", "maturity,rate\n0.5,0.01\n2,0.025\n5,0.04\n10,0.035\n");
  }

 private:
  double between(double least, double most) {
    return least + (most - least) * std::ldexp(random_(), -32);
  }

  std::mt19937 random_;
};

std::pair<Result, Result> by_both_kernels(const Overrides& overrides, const Folder& folder) {
  const auto by_kernel = [&](const std::string& kernel) {
    Result result =
        value(plain(overrides + Overrides{"simulation.kernel=" + kernel}, folder.path()),
              on_cpu(Precision::double_));
    CHECK(result.run.kernel == kernel);
    return result;
  };
  return {by_kernel("policies"), by_kernel("cohorts")};
}

void check_alike(const Result& found, const Result& expected, double tolerance) {
  const double size = 100 * tolerance;
  for (std::size_t n = 0; n < expected.model_points.size(); ++n)
    CHECK(within(found.model_points[n].value.estimate, expected.model_points[n].value.estimate,
                 size));
  REQUIRE(found.cash_flows.size() == expected.cash_flows.size());
  for (std::size_t year = 0; year < expected.cash_flows.size(); ++year) {
    CHECK(within(found.cash_flows[year].amount.estimate, expected.cash_flows[year].amount.estimate,
                 4 * size));
    CHECK(within(found.cash_flows[year].present_value.estimate,
                 expected.cash_flows[year].present_value.estimate, 4 * size));
  }
  REQUIRE(found.projection.size() == expected.projection.size());
  for (std::size_t year = 0; year < expected.projection.size(); ++year) {
    for (std::size_t state = 0; state < expected.projection[year].states.size(); ++state)
      CHECK(within(found.projection[year].states[state].lives.estimate,
                   expected.projection[year].states[state].lives.estimate, 4 * tolerance));
  }
}

TEST_CASE("with nothing random, policies and cohorts have the same values, cash flows and lives") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    INFO("seed " << seed);
    RandomBook book(seed);
    const Folder folder;
    book.write_files(folder);
    const auto [policies, cohorts] = by_both_kernels(
        book.overrides(seed % 3 == 0 ? "k * 1.03^duration" : "k", seed % 2 == 1), folder);
    // Both solve the same equations by quadratures that are good to 1e-8.
    check_alike(policies, cohorts, 1e-7);
    CHECK(policies.warnings == cohorts.warnings);
  }
}

TEST_CASE("on the same paths, policies and cohorts have the same values, cash flows and lives") {
  const std::vector<std::string> amounts{"max(k - fund, 0)", "max(peak(fund, k) - fund, 0)",
                                         "max(average(fund), k * 1.01^t)"};
  for (unsigned seed = 0; seed < 12; ++seed) {
    INFO("seed " << seed);
    RandomBook book(seed);
    const Folder folder;
    book.write_files(folder);
    Overrides overrides =
        book.overrides(amounts[seed % 3], seed % 2 == 1) +
        Overrides{"market.assets={fund: {process: black_scholes, spot: 100, volatility: 0.2}}",
                  "simulation={paths: 2000, antithetic: false}"};
    if (seed % 4 == 0)
      overrides.emplace_back(
          "market.short_rate={process: hull_white, speed: 0.1, volatility: 0.01}");
    if (seed >= 6) overrides.emplace_back("transitions.1.intensity=0.05 * min(fund / k, 2)");
    const auto [policies, cohorts] = by_both_kernels(overrides, folder);
    // Within a step the one interpolates, and the other moves the market at a random time.
    check_alike(policies, cohorts, 3e-3);
  }
}

TEST_CASE("a product's program has the exact values of a book with nothing random") {
  for (unsigned seed = 0; seed < 8; ++seed) {
    INFO("seed " << seed);
    RandomBook book(seed);
    const Folder folder;
    book.write_files(folder);
    const Overrides overrides = book.overrides("k", seed % 2 == 1);
    // A second product with a variable makes the whole book run as programs.
    const Result by_program = value(
        plain(overrides + Overrides{"products.q={variables: {x: 0}, payments: [{at: 0, pay: x}]}"},
              folder.path()),
        on_cpu());
    // The scheme is of second order, and a month's square is 7e-3 of a product of rates below 0.01.
    check_alike(by_program, value(plain(overrides, folder.path()), on_cpu()), 1e-4);
  }
}

TEST_CASE("a joint life annuity on the Standard Ultimate Life Table has its published value") {
  std::vector<double> probabilities;
  for (int age = 20; age <= 130; ++age)
    probabilities.push_back(
        -std::expm1(-0.00022 - 2.7e-6 * std::pow(1.124, age) * 0.124 / std::log(1.124)));
  const Folder folder;
  folder.write("table.xml", xtbml(20, probabilities));
  const auto annuity = [&](const std::string& states, double other_age) {
    std::string payments;
    for (const char state : states)
      payments += fmt::format("{{while_in: {}, pay: 1, frequency: 1, timing: advance}},", state);
    return exact_value(plain(
        {"market.rate={annual: 0.05}",
         "tables={first: {file: table.xml}, second: {file: table.xml, age: other_age}}",
         "transitions=[{from: b, to: y, intensity: first}, {from: b, to: x, intensity: second}, "
         "{from: x, to: d, intensity: first}, {from: y, to: d, intensity: second}]",
         "products.p=[" + payments + "]",
         fmt::format("portfolio.0={{product: p, age: 65, other_age: {}, term: life, count: 1}}",
                     other_age)},
        folder.path()));
  };
  CHECK(within(annuity("b", 65), 11.6831, 5e-5));
  // Each life alone has its published single-life annuity, however long it outlives the other.
  CHECK(within(annuity("bx", 20), 13.5498, 5e-5));
  CHECK(within(annuity("by", 20), 19.9664, 5e-5));
}

TEST_CASE("check says which kernel runs a book, and why") {
  const Folder folder;
  std::string book = "age,duration,term\n";
  for (int n = 0; n < 2'100; ++n) book += fmt::format("{},{},1\n", 40 + n / 100.0, n / 500.0);
  folder.write("book.csv", book);
  const std::string study = folder.write("study.yaml", R"(version: 1
market: {rate: 0.03, assets: {fund: {process: black_scholes, spot: 100, volatility: 0.2}}}
transitions: [{from: alive, to: dead, intensity: age / 5000}]
products: {p: [{at: maturity, pay: 1}]}
portfolio: {file: book.csv, product: p, columns: {count: 1}}
)");
  const auto said = [&](const std::string& change) {
    return run_program({"check", study, "--for", "value", "--set", change}).out;
  };
  CHECK(contains(said("market.rate=0"),
                 "value: policy by policy, as the policies would make more than 2000 cohorts"));
  CHECK(contains(said("portfolio.round_to=year"),
                 "value: cohorts, as the policies make few enough of them"));
  CHECK(contains(said("products.p.0.pay=peak(fund)"),
                 "policy by policy, as peaks are taken on more than 60 days"));
}

}  // namespace
}  // namespace lifehedge::test
