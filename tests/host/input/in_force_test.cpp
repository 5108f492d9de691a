#include <fmt/core.h>

#include <array>
#include <cmath>
#include <random>

#include "host/model/study.hpp"
#include "tests/support/sheets.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// The value of 1 at this time to a life that has been insured from today on, under `plain`.
double endowment_at(double time) {
  return std::exp(-0.05 * time);
}

Study joined_book(const std::string& book, const std::string& keys, const std::string& rates) {
  const Folder folder;
  folder.write("book", book);
  folder.write("rates", rates);
  folder.write("loads", "rate;load\n2;1,5\n3;2,5\n");
  return plain({"valuation_date=2024-12-31", "products.p.0.pay=sum",
                "portfolio={file: book, product: p, " + keys + "}"},
               folder.path());
}

struct Policy {
  int issue_age, years_in_force, policy_term, mode;

  double sum() const { return 10.0 * issue_age + policy_term; }

  /// A premium of 1 a year in instalments, 7 at issue, and the sum at maturity.
  double worth() const {
    const int wait = std::max(-years_in_force, 0);
    const int left = policy_term - std::max(years_in_force, 0);
    double total = (years_in_force <= 0 ? 7 : 0) + sum() * endowment_at(left);
    for (int n = 0; n < left * mode; ++n)
      total -= endowment_at(static_cast<double>(n) / mode) / mode;
    return std::exp(-0.03 * wait) * total;
  }

  /// The cells for its age, duration and term, in years, in months or as dates.
  std::vector<std::string> years(std::size_t style) const {
    const int age = issue_age + years_in_force;
    const auto text = [](int number) { return std::to_string(number); };
    const auto date = [](int years) { return fmt::format("31/12/{}", 2024 + years); };
    if (style == 0) return {text(age), text(years_in_force), text(policy_term - years_in_force)};
    if (style == 1)
      return {text(age), text(12 * years_in_force), text(12 * (policy_term - years_in_force))};
    return {style == 2 ? date(-age) : "x", date(-years_in_force),
            style == 2 ? date(policy_term - years_in_force) : "x"};
  }
};

}  // namespace

TEST_CASE("one book has one value, however its years are given and wherever its sums are kept") {
  std::mt19937 random(17);
  const std::array<std::pair<std::vector<std::string>, std::string>, 4> styles{
      {{{"Age", "Duration", "Term"}, ""},
       {{"Age (years)", "In force (months)", "Term (months)"}, "duration: In force (months), "},
       {{"Date of birth", "Issue date", "Maturity date"}, ""},
       {{"a", "Start", "b"},
        "term: policy_term - duration, age: issue_age + duration, issue_date: Start, "}}};
  for (int round = 0; round < 80; ++round) {
    const std::size_t style = random() % styles.size();
    const bool joins = random() % 2 == 0;
    Grid book{styles.at(style).first};
    book[0].insert(book[0].end(), {"Issue Age", "policy-term", "MODE", joins ? "Remark" : "Sum"});
    Grid sums{{"policy_term", "sum", "issue_age"}};
    double expected = 0;
    for (int n = 0; n < 5; ++n) {
      const Policy policy{30 + n, static_cast<int>(random() % 7) - 3,
                          4 + static_cast<int>(random() % 3),
                          std::array{1, 4, 12}.at(random() % 3)};
      expected += policy.worth();
      std::vector<std::string>& row = book.emplace_back(policy.years(style));
      row.insert(row.end(), {std::to_string(policy.issue_age), std::to_string(policy.policy_term),
                             std::to_string(policy.mode), fmt::format("{}", policy.sum())});
      sums.insert(sums.begin() + 1, {fmt::format("{}.0", policy.policy_term), row.back(), row[3]});
    }
    const Folder folder;
    const auto [book_bytes, book_mark] = saved_somehow(book, random);
    const auto [sums_bytes, sums_mark] = saved_somehow(sums, random);
    folder.write("book", book_bytes);
    folder.write("sums", sums_bytes);
    INFO(rows_of(book));
    const Study study = plain(
        {"valuation_date=2024-12-31",
         "products.p=[{at: issue, pay: 7}, {at: maturity, pay: sum}, {while_in: alive, pay: -1, "
         "frequency: mode, timing: advance}]",
         fmt::format(
             "portfolio={{file: book, product: p, {}, columns: {{{}count: 1}}, join: {}}}",
             book_mark, styles.at(style).second,
             joins ? "{file: sums, by: [issue_age, policy_term], " + sums_mark + "}" : "null")},
        folder.path());
    CHECK(contents_of(study).warnings.empty());
    CHECK(close_to(exact_value(study), expected, 1e-11));
  }
}

TEST_CASE("a join may go by a computed column or by an earlier join, and needs exactly one match") {
  const std::string header = "age,term,count,sex\n";
  const std::string rates = "Sex,Band,Rate\nM,4,2\nF,4,3\nM,7,1\nM,7.0,2\n";
  const std::string join = "join: [{file: rates, by: [sex, band]}, {file: loads, by: rate}], ";
  const std::string keys = join + "columns: {band: floor(age / 10), sum: rate * load}";
  CHECK(close_to(exact_value(joined_book(header + "45,10,1,m\n41,10,1,F\n", keys, rates)),
                 10.5 * endowment_at(10), 1e-12));
  const std::string bad = header + "35,10,1,M\n72,10,1,M\n45,10,1,M\n";
  const std::string message = refusal([&] { joined_book(bad, keys, rates); });
  CHECK(contains(message, "book:2: no row of"));
  CHECK(contains(message, "book:3: lines 4 and 5 of"));
  CHECK(contents_of(joined_book(bad, keys + ", bad_rows: skip", rates)).portfolio.size() == 1);
  CHECK(contains(refusal([&] { joined_book(bad, join + "columns: {band: rate, sum: 1}", rates); }),
                 "worked out from itself"));
  CHECK(contains(refusal([&] {
                   joined_book("age,term,count,sum\n50,1,1,1\n", "join: {file: rates, by: age}",
                               "age,sum\n50,2\n");
                 }),
                 "'sum' is also a column of"));
}

TEST_CASE("codes that differ only in their case or their zeros are told apart by a join") {
  CHECK(close_to(exact_value(joined_book("age,term,count,code\n50,0,1,07\n50,0,1,a\n",
                                         "join: {file: rates, by: code}",
                                         "code,sum\n7,1\n07,10\nA,100\na,1000\n")),
                 1010, 1e-12));
}

TEST_CASE("a header's unit that is not applied, or a duration that is not read, is warned of") {
  const auto warnings = [](const std::string& book, const std::string& keys) {
    return all_warnings(value(joined_book(book, keys, ""), on_cpu()));
  };
  const std::string thousands = "age,term,count,SA (000s)\n50,10,1,1\n";
  CHECK(contains(warnings(thousands, "columns: {sum: SA (000s)}"), "names a unit"));
  CHECK(warnings(thousands, "columns: {sum: 1000 * sa_000s}").empty());
  CHECK(contains(warnings("age,term,count,sum,Duration (months)\n50,10,1,1,6\n", ""),
                 "columns: {duration:"));
}

TEST_CASE("before a policy begins nothing is paid and no one moves") {
  const auto worth = [](const std::string& payment, const Overrides& more = {}) {
    return exact_value(plain(Overrides{"portfolio.0.duration=-1.3", "portfolio.0.term=3.3",
                                       "products.p=[" + payment + "]"} +
                             more)) /
           std::exp(-0.03 * 1.3);
  };
  CHECK(close_to(worth("{while_in: alive, pay: 1}"), (1 - endowment_at(2)) / 0.05, 1e-12));
  CHECK(close_to(worth("{while_in: alive, pay: 1, frequency: 1, timing: arrears}"),
                 endowment_at(1) + endowment_at(2), 1e-12));
  CHECK(close_to(worth("{on_transition: [alive, dead], pay: 1}"), 0.4 * (1 - endowment_at(2)),
                 1e-12));
  CHECK(close_to(worth("{at: issue, pay: age}"), 51.3, 1e-12));
  CHECK(worth("{at: 1, pay: 1}") == 0);
  CHECK(close_to(worth("{at: maturity, pay: 1}", {"transitions.0.intensity=0.01 * duration"}),
                 std::exp(-0.06 - 0.02), 1e-12));
  CHECK(contains(refusal([&] { worth("{at: issue, pay: 1}", {"portfolio.0.term=1"}); }),
                 "a term counts from today"));
  CHECK(
      contains(refusal([] {
                 small_flagship({"portfolio.0.duration=-1", "products.endowment.0.pay=peak(fund)"});
               }),
               "not yet begun"));
}

TEST_CASE("a policy that is not yet sold is simulated and hedged as its closed forms say") {
  const Study study =
      small_flagship({"portfolio.0.duration=-1.6", "portfolio.0.age=80", "simulation.paths=20000",
                      "products.endowment=[{at: issue, pay: -0.5 * fund}, {at: maturity, pay: "
                      "'max(fund, guarantee)'}]"});
  const Result exact = hedge(study, by(Method::analytic));
  const Result simulated = hedge(study, on_cpu());
  CHECK(agrees(simulated.value, exact.value.estimate));
  // A quarter's holding is not the instant's, which costs a share of the order of the step.
  CHECK(agrees(hedge_of(simulated).holdings[0].units, hedge_of(exact).holdings[0].units.estimate,
               0.02));
}

TEST_CASE("each policy has its own frequency, start and end, and a bad one is a bad row") {
  const auto study = [](const std::string& terms, const std::string& second) {
    return plain({"products.p=[{while_in: alive, pay: 1, " + terms + "}]",
                  "portfolio=[{id: a, product: p, age: 50, term: 2, count: 1, n: 1}, {id: b, "
                  "product: p, age: 50, term: 2, count: 1, n: " +
                      second + "}]"});
  };
  CHECK(close_to(exact_value(study("start: n, end: 1.5", "1.75")),
                 (endowment_at(1) - endowment_at(1.5)) / 0.05, 1e-12));
  CHECK(close_to(exact_value(study("end: term - n", "2")), (1 - endowment_at(1)) / 0.05, 1e-12));
  CHECK(close_to(exact_value(study("frequency: n, timing: advance, end: 1", "2")),
                 1.5 + endowment_at(0.5) / 2, 1e-12));
  CHECK(contains(refusal([&] { study("frequency: n, timing: advance", "2.5"); }),
                 "'n' is 2.5 for this model point"));
  CHECK(contains(refusal([&] { study("start: n", "-1"); }), "'n' is -1 for this model point"));
}

}  // namespace lifehedge::test
