#include <fmt/core.h>
#include <zip.h>

#include <cmath>
#include <map>
#include <random>

#include "host/model/study.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study study_of_book(const std::string& bytes, const Overrides& more = {}) {
  const Folder folder;
  folder.write("book", bytes);
  return plain(Overrides{"portfolio={file: book, product: p}", "valuation_date=31/12/2024"} + more,
               folder.path());
}

/// A workbook whose sheets, "Sheet1" and on, have these rows.
std::string workbook_of(const std::vector<std::string>& sheets) {
  std::map<std::string, std::string> parts{
      {"xl/sharedStrings.xml",
       "<sst><si><t>id</t></si><si><r><t>Birth</t></r><r><t> Date</t></r></si></sst>"}};
  std::string entries;
  std::string links;
  for (std::size_t n = 1; n <= sheets.size(); ++n) {
    entries += fmt::format(R"(<sheet name="Sheet{0}" r:id="r{0}"/>)", n);
    links += fmt::format(R"(<Relationship Id="r{0}" Target="worksheets/s{0}.xml"/>)", n);
    parts[fmt::format("xl/worksheets/s{}.xml", n)] =
        "<worksheet><sheetData>" + sheets[n - 1] + "</sheetData></worksheet>";
  }
  parts["xl/workbook.xml"] = "<workbook><sheets>" + entries + "</sheets></workbook>";
  parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>";
  const Folder folder;
  zip_t* archive = zip_open((folder.path() / "x").c_str(), ZIP_CREATE, nullptr);
  for (const auto& [name, text] : parts)
    zip_file_add(archive, name.c_str(), zip_source_buffer(archive, text.data(), text.size(), 0), 0);
  zip_close(archive);
  return folder.read("x");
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

TEST_CASE("a file with random damage is read or refused, and never anything else") {
  std::mt19937 random(8);
  const std::vector<std::string> scraps{",",
                                        ";",
                                        "\"",
                                        "\n",
                                        "\r",
                                        "\t",
                                        " ",
                                        "-",
                                        ".",
                                        "e9",
                                        "%",
                                        "<",
                                        "/>",
                                        "0",
                                        "99999",
                                        "1e308",
                                        "\xFF",
                                        "+",
                                        std::string(1, '\0')};
  const auto damaged = [&](std::string text) {
    for (unsigned n = 0; n <= random() % 3; ++n) {
      const std::size_t at = random() % (text.size() + 1);
      const std::size_t length = random() % 8 == 0 ? random() % 40 : random() % 2;
      text.replace(at, length, random() % 4 == 0 ? "" : scraps[random() % scraps.size()]);
    }
    return text;
  };
  const Overrides as_table{"tables.q={file: f, rows: issue_age}", "transitions.0.intensity=q",
                           "portfolio.0.term=1"};
  const Overrides as_book{"portfolio={file: f, product: p}", "valuation_date=2024-12-31"};
  const std::vector<std::pair<std::string, Overrides>> samples{
      {xtbml(49, {0.1, 0.2, 1}), as_table},
      {"Table Name:,x\nTable # "
       ",1\nAxisName:,Age,Duration\nRow\\Column,1,2\n50,0.01,0.02\n51,0.03,\nTable # "
       ",2\nAxisName:,Age\nRow\\Column,1\n52,0.3\n53,1\n",
       as_table},
      {"Title\n\n Year Age lx\n 2019 50 100\n 2019 51+ 80\n", as_table},
      {"Age,0,1,ult\n50,0.1,0.2,0.3\n51,0.1,0.2,0.4\n", as_table},
      {"age,2021,2022\n50,0.1,0.3\n51,0.2,-0.1\n",
       {"valuation_date=2024-12-31",
        "tables.q={file: good, improvement: {file: f, base_year: 2020}}",
        "transitions.0.intensity=q"}},
      {"id;dob;maturity_date;count\n\"a;\";31.1.1970;2030-06-30;1.250,5\n", as_book},
      {"year,spot\n1,1%\n2,0.02\n", {"market.rate={curve: f}"}},
      {sheet_rows, as_book}};
  const Folder folder;
  folder.write("good", "age,qx\n50,0.1\n51,1\n");
  for (const auto& sample : samples) {
    int accepted = 0;
    for (int round = 0; round < 120; ++round) {
      const std::string text = damaged(sample.first);
      INFO(text);
      folder.write("f", sample.first == sheet_rows ? workbook_of({text}) : text);
      double found = 0;
      const std::string message = refusal(
          [&] { found = value(plain(sample.second, folder.path()), on_cpu()).value.estimate; });
      CHECK(std::isfinite(found));
      accepted += message == "accepted" ? 1 : 0;
    }
    CHECK(accepted > 0);
    CHECK(accepted < 120);
  }
}

}  // namespace lifehedge::test
