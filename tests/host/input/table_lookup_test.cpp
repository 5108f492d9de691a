#include <fmt/core.h>

#include <cmath>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

const char* const short_table = "age,qx\n48,0.02\n49,0.05\n50,0.1\n51,0.2\n52,0.4\n53,1\n";

/// Without interest, and by default the survival of a life aged 50 for two years.
Result looked_up(const std::string& keys, const Overrides& more = {},
                 const std::string& csv = short_table) {
  const Folder folder;
  folder.write("table", csv);
  return value(plain(Overrides{"tables.q={file: table, " + keys + "}", "transitions.0.intensity=q",
                               "market.rate=0", "valuation_date=2024-12-31", "portfolio.0.term=2"} +
                         more,
                     folder.path()),
               on_cpu());
}

}  // namespace

TEST_CASE("a multiple rates each life's probability, and life ends where that reaches 1") {
  CHECK(close_to(looked_up("multiple: 1.5").value.estimate, 0.85 * 0.7, 1e-12));
  const Overrides two_lives{
      "portfolio=[{id: a, product: p, age: 50, term: life, count: 1, extra: 0}, {id: b, product: "
      "p, age: 50, term: life, count: 1, extra: 200}]",
      "products.p=[{while_in: alive, pay: 1, frequency: 1, timing: advance}]"};
  CHECK(close_to(looked_up("multiple: 1 + extra / 100", two_lives).value.estimate,
                 (1 + 0.9 + 0.72 + 0.432) + (1 + 0.7 + 0.28), 1e-12));
  CHECK(
      contains(refusal([&] { looked_up("multiple: extra - 1", two_lives); }), "must be 0 or more"));
  CHECK(contains(refusal([] { looked_up("multiple: 1 + t"); }), "fixed for each model point"));
}

TEST_CASE("deaths that are spread evenly over the year make survival linear within it") {
  // The force is not constant, so the chain's quadrature leaves an error near 1e-9.
  CHECK(
      close_to(looked_up("within_year: uniform", {"portfolio.0.age=50.25", "portfolio.0.term=1.25"})
                   .value.estimate,
               0.9 * 0.9 / 0.975, 1e-9));
  // The complete expectation of life is then the curtate one and a half. The force is capped in the
  // last two days, which moves 0.432 / 200^2 / e of a year.
  const Overrides for_life{"portfolio.0.term=life", "products.p=[{while_in: alive, pay: 1}]"};
  CHECK(close_to(looked_up("within_year: uniform", for_life).value.estimate,
                 0.5 + 0.9 + 0.72 + 0.432, 1e-6));
}

TEST_CASE("a life reads the row of its last, nearest or next birthday, or of another age") {
  const auto survival = [](const std::string& keys) {
    return looked_up(keys,
                     {"portfolio.0.age=50.9", "portfolio.0.term=0.1", "portfolio.0.spouse=48.2"})
        .value.estimate;
  };
  CHECK(close_to(survival(""), std::pow(0.9, 0.1), 1e-12));
  CHECK(close_to(survival("age_basis: nearest_birthday"), std::pow(0.8, 0.1), 1e-12));
  CHECK(close_to(survival("age_basis: next_birthday"), std::pow(0.8, 0.1), 1e-12));
  CHECK(close_to(survival("age: spouse"), std::pow(0.98, 0.1), 1e-12));
  CHECK(close_to(survival("age: age - 1"), std::pow(0.95, 0.1), 1e-12));
  const std::string titled = std::string("Basic table, ANB\n") + short_table;
  CHECK(contains(all_warnings(looked_up("", {"portfolio.0.age=50.9"}, titled)), "age_basis"));
  CHECK(all_warnings(looked_up("", {"portfolio.0.age=50.9", "portfolio.0.duration=1.9"}, titled))
            .empty());
}

TEST_CASE("the end of a spouse's table does not end the other life too") {
  const Overrides couple{
      "tables.s={file: table, age: age + 2}",
      "transitions=[{from: both, to: widow, intensity: q}, {from: both, to: alone, intensity: s}, "
      "{from: widow, to: none, intensity: s}, {from: alone, to: none, intensity: q}]",
      "products.p=[{at: maturity, pay: 1, in_state: widow}]"};
  CHECK(close_to(looked_up("", couple + Overrides{"portfolio.0.term=1"}).value.estimate, 0.1 * 0.6,
                 1e-9));
  CHECK(looked_up("", couple).value.estimate == 0);
  CHECK(close_to(looked_up("", couple + Overrides{"products.p.0.in_state=alone"}).value.estimate,
                 0.9 * 0.8, 1e-9));
}

TEST_CASE(
    "in a table of many years a life reads its own generation, or each calendar year in turn") {
  const std::string generations = "age,1973,1974,1975\n50,0.3,0.1,0.3\n51,0.3,0.2,0.3\n52,1,1,1\n";
  CHECK(close_to(looked_up("years: birth", {}, generations).value.estimate, 0.72, 1e-12));
  CHECK(contains(
      refusal([&] { looked_up("years: birth", {"valuation_date=2030-12-31"}, generations); }),
      "the year of birth, 1980, is outside"));
  CHECK(contains(refusal([&] { looked_up("", {}, generations); }), "'years: birth'"));
  CHECK(close_to(looked_up("years: calendar", {}, "age,2025,2026\n50,0.1,0.3\n51,0.3,0.2\n52,1,1\n")
                     .value.estimate,
                 0.72, 1e-12));
}

TEST_CASE("a table that stops while many are alive says so, if some policy gets that far") {
  const std::string csv = "age,qx\n50,0.1\n51,0.2\n";
  CHECK(all_warnings(looked_up("", {}, csv)).empty());
  CHECK(contains(all_warnings(looked_up("", {"portfolio.0.term=life"}, csv)),
                 "stops at age 51, when about 72% of these lives are left"));
  CHECK(all_warnings(looked_up("ends_life: true", {"portfolio.0.term=life"}, csv)).empty());
}

TEST_CASE("an intensity that is negative on every path is refused, and one that dips is floored") {
  CHECK(contains(
      refusal([] { hedge(small_flagship({"tables.standard=-0.01"}), on_cpu()); }),
      "transitions.0.intensity: the intensity 'standard * insured' is negative on every path"));
  const auto outcome = [](const std::string& intensity, Method method) {
    return refusal([&] {
      value(small_flagship(
                {"factors.g={process: ou, initial: -1, speed: 1, level: -1, volatility: 0.1}",
                 "transitions.0.intensity='" + intensity + "'"}),
            by(method));
    });
  };
  for (const std::string intensity : {"0.01 - age / 1000", "-insured * population * fund / 1e4",
                                      "0.01 * g", "if(t < 1, 0, -0.01)"})
    CHECK(contains(outcome(intensity, Method::regression), "negative on every path"));
  CHECK(contains(outcome("-0.01 * insured", Method::analytic), "negative on every path"));
  for (const std::string intensity :
       {"0.01 - 0.005 * t", "0.01 * (insured - 1.2)", "0.01 * (g + 0.8)", "max(0, -insured)"})
    CHECK(outcome(intensity, Method::regression) == "accepted");
}

}  // namespace lifehedge::test
