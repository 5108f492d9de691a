#include <fmt/core.h>

#include <chrono>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

namespace chrono = std::chrono;
using Day = chrono::year_month_day;

std::string text_of_day(const Day& day) {
  return fmt::format("{}-{:02}-{:02}", static_cast<int>(day.year()),
                     static_cast<unsigned>(day.month()), static_cast<unsigned>(day.day()));
}

Day months_after(const Day& day, int months) {
  const Day later = day + chrono::months(months);
  return later.ok() ? later : Day(later.year() / later.month() / chrono::last);
}

/// Each policy's value is the number of instalments that it still pays.
Result count_instalments(const std::string& book, const Day& today, const std::string& rule,
                         const std::string& keys = "") {
  const Folder folder;
  folder.write("book.csv", book);
  return value(
      plain({"valuation_date=" + text_of_day(today), "market.rate=0", "transitions.0.intensity=0",
             "portfolio={file: book.csv, product: p" + keys + "}", "products.p.0=" + rule},
            folder.path()),
      on_cpu());
}

}  // namespace

TEST_CASE("a policy of any issue date pays the instalments that the calendar has", "[slow]") {
  const int frequency = GENERATE(1, 4, 12);
  const bool in_advance = GENERATE(true, false);
  const Day today = GENERATE(as<Day>(), chrono::year(2025) / 12 / 31, chrono::year(2028) / 2 / 29,
                             chrono::year(2027) / 6 / 15);
  const int months = frequency == 1 ? 120 : 123;
  std::string book = "age,count,issue_date,maturity_date\n";
  std::vector<int> expected;
  // The cycle ends with policies that are yet to be sold.
  for (int n = 0; n < 1'461; ++n) {
    const Day issue = chrono::sys_days(today) + chrono::days(n - 1'400);
    book +=
        fmt::format("50,1,{},{}\n", text_of_day(issue), text_of_day(months_after(issue, months)));
    int& count = expected.emplace_back();
    for (int month = 0; month < months; month += 12 / frequency) {
      count += in_advance ? static_cast<int>(months_after(issue, month) >= today)
                          : static_cast<int>(months_after(issue, month + 12 / frequency) > today);
    }
  }
  const Result result =
      count_instalments(book, today,
                        fmt::format("{{while_in: alive, pay: {0}, frequency: {0}, timing: {1}}}",
                                    frequency, in_advance ? "advance" : "arrears"));
  int wrong = 0;
  for (std::size_t n = 0; n < expected.size(); ++n)
    wrong += within(result.model_points[n].value.estimate, expected[n], 1e-6) ? 0 : 1;
  CHECK(wrong == 0);
}

TEST_CASE("either anniversary of 29 February, and any end of a month, ends a whole term") {
  const Day today = chrono::year(2025) / 12 / 31;
  const std::string book =
      "age,count,issue_date,maturity_date\n50,1,2020-02-29,2030-02-28\n50,1,2020-02-29,2030-03-01\n"
      "50,1,2022-02-28,2032-02-29\n";
  for (const char* keys : {"", ", columns: {term: term + 0}"}) {
    const Result arrears = count_instalments(
        book, today, "{while_in: alive, pay: 1, frequency: 1, timing: arrears}", keys);
    const Result advance = count_instalments(
        book, today, "{while_in: alive, pay: 1, frequency: 1, timing: advance}", keys);
    CHECK(close_to(arrears.value.estimate, 5 + 5 + 7, 1e-9));
    CHECK(close_to(advance.value.estimate, 4 + 4 + 6, 1e-9));
  }
  CHECK(close_to(
      count_instalments("age,count,issue_date,maturity_date\n50,1,2025-04-30,2026-10-31\n", today,
                        "{while_in: alive, pay: 12, frequency: 12, timing: advance}")
          .value.estimate,
      9, 1e-9));
}

TEST_CASE("a policy that ends on a birthday ends at a whole age") {
  std::string book = "count,birth_date,issue_date,maturity_date\n";
  for (int n = 0; n < 1'461; ++n) {
    const Day birth = chrono::sys_days(chrono::year(1970) / 1 / 1) + chrono::days(n);
    book += fmt::format("1,{},2020-05-17,{}\n", text_of_day(birth),
                        text_of_day(months_after(birth, 12 * 65)));
  }
  CHECK(close_to(count_instalments(book, chrono::year(2025) / 12 / 31,
                                   "{at: maturity, pay: 'if(age == 65, 1, 0)'}")
                     .value.estimate,
                 1'461, 1e-9));
}

TEST_CASE("rounding keeps a whole term whole") {
  CHECK(close_to(
      count_instalments("age,count,duration,term\n50,1,2.5,7.5\n", chrono::year(2025) / 12 / 31,
                        "{at: maturity, pay: duration}", ", round_to: year")
          .value.estimate,
      10, 1e-9));
}

}  // namespace lifehedge::test
