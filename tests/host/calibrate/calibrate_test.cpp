#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "host/calibrate/calibration.hpp"
#include "host/io/csv.hpp"
#include "host/io/header.hpp"
#include "tests/support/program.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

using Truth = std::map<std::string, double>;

/// Writes index.csv and cohort.csv for this many years from 1900, by small Euler steps.
Truth simulate_polynomial(const Folder& folder, unsigned seed, int years) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  constexpr double h = 1.0 / 240;
  double x = 0.1;
  double y = 0;
  std::string index = "Date,Level\n";
  std::string cohort = "year,survivors\n";
  for (int month = 0; month <= 12 * years; ++month) {
    const double t = month / 12.0;
    index += fmt::format("{}-{:02}-01,{}\n", 1900 + month / 12, month % 12 + 1,
                         std::exp(0.25 * t) / (1 + 0.3 * x) / (1 + 0.005 * normal(random)));
    if (month % 12 == 0)
      cohort +=
          fmt::format("{},{}\n", 1900 + month / 12,
                      std::exp(-0.002 * t) * (1 - y) + (month > 0 ? 2e-4 * normal(random) : 0));
    for (int n = 0; n < 20; ++n) {
      y += (4e-4 - 1e-3 * x + 0.05 * y) * h;
      x = std::clamp(x - 0.4 * x * h + 0.3 * std::sqrt((1 - x * x) * h) * normal(random), -1.0,
                     1.0);
    }
  }
  folder.write("index.csv", index);
  folder.write("cohort.csv", cohort);
  return {{"x.speed", 0.4},
          {"x.level", 0},
          {"x.volatility", 0.3},
          {"benchmark.decay", 0.25},
          {"benchmark.noise", 0.005},
          {"y.speed", -0.05},
          {"survivors.decay", 0.002},
          {"y.loading", 1e-3},
          {"y.push", 4e-4}};
}

/// Writes population.csv and insured.csv for the ages 60 and 61.
Truth simulate_factors(const Folder& folder, unsigned seed, int years) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  constexpr double h = 1.0 / 100;
  std::array<double, 2> factors{std::exp(0.01 * years), 0.8 * std::exp(0.01 * years)};
  std::array<std::string, 2> files{"Year,Age,Deaths,Exposure\n", "Year,Age,Deaths,Exposure\n"};
  for (int year = 0; year < years; ++year) {
    std::array<double, 2> means{};
    for (int n = 0; n < 100; ++n) {
      const double level = std::exp(-0.01 * (year + n * h - years));
      factors = {factors[0] + 0.2 * (level - factors[0]) * h +
                     0.08 * std::sqrt(factors[0] * h) * normal(random),
                 factors[1] + 0.6 * (0.8 * factors[0] - factors[1]) * h +
                     0.1 * std::sqrt(factors[1] * h) * normal(random)};
      for (int f = 0; f < 2; ++f) means[f] += h * factors[f];
    }
    for (int n = 0; n < 4; ++n) {
      const int age = 60 + n % 2;
      const double expected = -1e6 * means[n / 2] * std::log(makeham_survival(age, 1));
      files[n / 2] += fmt::format("{},{},{},1000000\n", 1900 + year, age,
                                  std::poisson_distribution(expected)(random));
    }
  }
  folder.write("population.csv", files[0]);
  folder.write("insured.csv", files[1]);
  return {{"population.speed", 0.2},        {"population.level", 1},
          {"population.improvement", 0.01}, {"population.volatility", 0.08},
          {"insured.speed", 0.6},           {"insured.ratio", 0.8},
          {"insured.volatility", 0.1}};
}

host::PolynomialRequest polynomial_request(const Folder& folder) {
  host::PolynomialRequest request;
  request.index = folder.path() / "index.csv";
  request.survivors = folder.path() / "cohort.csv";
  request.slope = 0.3;
  return request;
}

host::FactorsRequest factors_request(const Folder& folder) {
  host::FactorsRequest request;
  request.population = {
      folder.path() / "population.csv", {}, {}, {}, {}, "--population", {"--"}, {}};
  request.ages = {60, 61};
  return request;
}

/// Each estimate is within four of its errors, and those errors are not too large either.
void check_recovery(const std::function<std::pair<Truth, host::Calibration>(unsigned seed)>& run) {
  double squares = 0;
  int count = 0;
  for (unsigned seed = 1; seed <= 6; ++seed) {
    const auto [truth, calibration] = run(seed);
    for (const auto& [name, estimate, error] : calibration.parameters) {
      if (!truth.contains(name)) continue;
      INFO("seed " << seed << ", " << name);
      CHECK(agrees({estimate, error.value_or(0)}, truth.at(name)));
      squares += std::pow((estimate - truth.at(name)) / error.value_or(0), 2);
      ++count;
    }
    CHECK(value(Study::parse(calibration.study, {"simulation={paths: 100}"}), on_cpu())
              .value.estimate > 0);
  }
  // The mean of some forty squares, of which many move together.
  CHECK(within(std::sqrt(squares / count), 1, 0.5));
}

}  // namespace

TEST_CASE("the polynomial calibration recovers known parameters within its errors", "[slow]") {
  check_recovery([](unsigned seed) {
    const Folder folder;
    const Truth truth = simulate_polynomial(folder, seed, 60);
    return std::pair(truth, calibrate_polynomial(polynomial_request(folder)));
  });
}

TEST_CASE("the factors' calibration recovers known parameters within its errors", "[slow]") {
  check_recovery([](unsigned seed) {
    const Folder folder;
    const Truth truth = simulate_factors(folder, seed, 100);
    host::FactorsRequest request = factors_request(folder);
    request.insured.file = folder.path() / "insured.csv";
    return std::pair(truth, calibrate_factors(request));
  });
}

TEST_CASE("an index has its dividends added back, and zeros at its ends are left out") {
  for (const std::string text :
       {"Date,Price,Dividend\n2020-01-31,100,12\n2020-02-29,110,24\n2020-03-31,99,0.0\n",
        "Month;Dividend;Price\n01.03.2020;0;99,0\n01.02.2020;24;110,0\n01.01.2020;12;100,0\n",
        "date,price,dividend\n1/1/2020,100,12\n2/1/2020,110,24\n",
        "date,price,dividend\nJan 2020,100,12\nFebruary 2020,110,24\n"}) {
    std::vector<std::string> warnings;
    const host::MonthlyIndex index = read_monthly_index(
        host::with_header(host::split_rows(text, "index.csv")), {}, {}, {}, warnings);
    CHECK(index.first_month == 12 * 2020);
    CHECK(index.levels == std::vector{1.0, 1.12});
  }
}

TEST_CASE("death rates are read alike from every layout") {
  const Folder folder;
  const std::string title =
      " (period 1x1), \tLast modified: 03 Feb 2025;  Methods: v6\n\n  Year     Age    Female   "
      "Male   Total\n";
  folder.write("deaths.txt",
               "Ruritania, Deaths" + title +
                   "  2000    60     1.0    20.0   21.0\n  2000   110+    .      .     .\n");
  folder.write("exposures.txt",
               "Ruritania, Exposure to risk" + title +
                   "  2000    60   900.0  1000.0  1900.0\n  2000   110+    0    0    0\n");
  folder.write("matrix.csv",
               fmt::format("\"Alter\",\"2000\",\"2001\"\n60,{},NA\n", -std::expm1(-0.02)));
  folder.write("long.csv", "age,sex,year,mx\n60,f,2000,0.5\n60,m,2000,0.02\n");
  const auto force = [&](const std::string& file, const std::string& exposures,
                         const std::string& holds, const std::string& sex) {
    host::Files files{folder.path(), {}, {}};
    return read_death_rates({file, exposures, {}, holds, sex, "--population", {"--"}, {}}, files)
        .at(2000, 60)
        .force;
  };
  CHECK(close_to(force("deaths.txt", "exposures.txt", "", "male"), 0.02, 1e-14));
  CHECK(close_to(force("matrix.csv", "", "q", ""), 0.02, 1e-14));
  CHECK(close_to(force("long.csv", "", "", "Male"), 0.02, 1e-14));
  CHECK(contains(refusal([&] { force("deaths.txt", "", "", "male"); }),
                 "these are deaths; add --exposures"));
  CHECK(contains(refusal([&] { force("deaths.txt", "exposures.txt", "", ""); }), "add --sex"));
  CHECK(contains(refusal([&] { force("matrix.csv", "", "", ""); }), "add '--holds q'"));
  CHECK(contains(refusal([&] { force("long.csv", "", "", ""); }), "choose the rows with --sex"));
}

TEST_CASE("gaps, disorder, repeats and short series are refused with the place") {
  const Folder folder;
  simulate_polynomial(folder, 1, 20);
  for (const auto& [rows, message] : std::vector<std::pair<std::string, std::string>>{
           {"2000-01,1\n2000-03,1\n",
            "index.csv:3: column 'date': there is a gap: 2000-02 is missing"},
           {"2000-01,1\n2000-02,0\n2000-03,1\n",
            "index.csv:3: column 'level': there is a gap: 2000-02 has no value"},
           {"2000-01,1\n2000-03,1\n2000-02,1\n",
            "index.csv:4: column 'date': 2000-02 comes after 2000-03; sort"},
           {"2000-01-01,1\n2000-01-15,1\n2000-02-01,1\n", "2000-01 is repeated"},
           {"2000-01,1\n2000-13,1\n", "expected a date"},
           {"2000-01,1\n2000-02,1\n", "too short: it has 2 usable months, and a fit needs 120"}}) {
    folder.write("index.csv", "date,level\n" + rows);
    CHECK(contains(refusal([&] { calibrate_polynomial(polynomial_request(folder)); }), message));
  }
  simulate_factors(folder, 1, 10);
  CHECK(contains(refusal([&] { calibrate_factors(factors_request(folder)); }),
                 "it has 10 usable years"));
  folder.write("population.csv", folder.read("population.csv") + "1911,60,5,100\n1911,61,5,100\n");
  CHECK(contains(refusal([&] { calibrate_factors(factors_request(folder)); }),
                 "there is a gap: age 60 in 1910"));
}

TEST_CASE("the calibrate command writes a study that runs, with its errors and its fit") {
  const Folder folder;
  simulate_factors(folder, 1, 20);
  folder.write("pooled.csv", "age,deaths,exposure\n60,30,10000\n61,35,10000\n");
  const Outcome outcome =
      run_program({"calibrate", "factors", "--population", folder.path() / "population.csv",
                   "--ages", "60-61", "--insured", folder.path() / "pooled.csv", "--insured-years",
                   "1915-1919", "--out", folder.path() / "fit"});
  REQUIRE(outcome.status == 0);
  CHECK(contains(outcome.err, "are assumed"));
  CHECK(outcome.out == folder.read("fit/study.yaml"));
  CHECK(std::ranges::count(folder.read("fit/fit.csv"), '\n') == 20);
  CHECK(contains(folder.read("fit/calibration.json"), "insured.ratio"));
  CHECK(run_program({"hedge", folder.path() / "fit/study.yaml", "--paths", "500"}).status == 0);
}

}  // namespace lifehedge::test
