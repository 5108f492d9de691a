#include <cmath>

#include "host/model/study.hpp"
#include "tests/support/sheets.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study study_of_book(const std::string& bytes, const Overrides& more = {}) {
  const Folder folder;
  folder.write("book", bytes);
  return plain(Overrides{"portfolio={file: book, product: p}", "valuation_date=31/12/2024"} + more,
               folder.path());
}

/// Below a title, and from column B on. Day 27,394 is 31 December 1974.
const char* const sheet_rows =
    R"(<row r="1"><c r="B1" t="inlineStr"><is><t>In force</t></is></c></row>)"
    R"(<row r="3"><c r="B3" t="s"><v>0</v></c><c r="C3" t="s"><v>1</v></c><c r="D3" t="str"><v>term</v></c>)"
    R"(<c r="E3" t="inlineStr"><is><t>count</t></is></c></row>)"
    R"(<row r="4"><c r="B4" t="str"><v>=A</v></c><c r="C4"><v>27394</v></c><c r="D4"><f>5*2</f><v>10</v></c><c r="E4"><v>1.25</v></c></row>)";

}  // namespace

TEST_CASE("dates of birth, issue and maturity become years from the valuation date") {
  const std::string header = "birth_date,issue_date,maturity_date,count\n";
  for (const std::string row :
       {"1974-07-01,2022-12-31,2034-12-31,1", "01/07/1974,31/12/2022,31/12/2034,1",
        "7/1/1974,12/31/2022,12/31/2034,1", "1.7.1974,31.12.2022,31.12.2034,1"}) {
    const host::ModelPoint point = contents_of(study_of_book(header + row)).portfolio[0];
    CHECK(close_to(point.age, 50 + 183.0 / 365, 1e-14));
    CHECK(point.duration == 2);
    CHECK(point.term == 10);
  }
  const std::string unclear = header + "01/07/1974,01/01/2022,01/01/2034,1";
  CHECK(contains(refusal([&] { study_of_book(unclear); }),
                 "add 'dates: day_first' or 'dates: month_first'"));
  CHECK(
      contents_of(study_of_book(unclear, {"portfolio.dates=day_first", "portfolio.round_to=month"}))
          .portfolio[0]
          .age == 50.5);
  CHECK(contains(refusal([&] { study_of_book(header + "1974-07-01,2022-12-31,2023-12-31,1"); }),
                 "book:2: 2023-12-31 is before the valuation date"));
}

TEST_CASE("bad rows are left out only on request, and each is then named") {
  const std::string csv = "age,term,count\n50,10,1\nx,10,1\n50,10,1,7\n50,10,2\n";
  const std::string message = refusal([&] { study_of_book(csv); });
  CHECK(contains(message, "book:3"));
  CHECK(contains(message, "book:4"));
  const Result result =
      value(study_of_book(csv, {"portfolio.bad_rows=skip", "group_by=count"}), on_cpu());
  CHECK(close_to(result.value.estimate, 3 * std::exp(-0.5), 1e-12));
  CHECK(result.groups.at(0).values.at(1).name == "2");
  CHECK(contains(all_warnings(result), "book:4"));
  CHECK(contains(all_warnings(result), "2 of the portfolio's 4 rows are bad"));
}

TEST_CASE("a workbook gives its saved values and its dates, and asks which sheet") {
  const Study study = study_of_book(workbook_of({"", sheet_rows}));
  CHECK(contents_of(study).portfolio[0].age == 50);
  CHECK(close_to(exact_value(study), 1.25 * std::exp(-0.5), 1e-12));
  const Folder folder;
  write_results(value(study, on_cpu()), folder.path());
  CHECK(contains(folder.read("model_points.csv"), "\n'=A,p,"));
  const std::string both = workbook_of({sheet_rows, sheet_rows});
  CHECK(contains(refusal([&] { study_of_book(both); }), "add 'sheet: NAME'"));
  CHECK(contents_of(study_of_book(both, {"portfolio.sheet=Sheet2"})).portfolio.size() == 1);
}

}  // namespace lifehedge::test
