#include <fmt/core.h>

#include <cmath>

#include "host/model/study.hpp"
#include "tests/support/program.hpp"
#include "tests/support/sheets.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

std::vector<host::ModelPoint> points_in(const std::string& bytes, const Overrides& more = {}) {
  const Folder folder;
  folder.write("book", bytes);
  return contents_of(plain(Overrides{"portfolio={file: book, product: p}"} + more, folder.path()))
      .portfolio;
}

/// A book whose first model point is ordinary, and whose second has these cells.
std::string rows_ending(const std::vector<std::string>& last) {
  return rows_of({{"id", "age", "term", "count"}, {"a", "50", "10", "1.125"}, last});
}

}  // namespace

TEST_CASE("a workbook's number stays that number, however its text cells are written") {
  const std::string bytes = workbook_of({rows_ending({"b", "50", "10", "2,5"})});
  for (const Overrides& keys : {Overrides{}, Overrides{"portfolio.decimal=comma"}}) {
    CHECK(points_in(bytes, keys).at(0).count == 1.125);
    CHECK(points_in(bytes, keys).at(1).count == 2.5);
  }
}

TEST_CASE("a formula that was never calculated is refused, and its row does not vanish") {
  for (const std::string cell :
       {"<c><f>B2</f></c>", "<c><f>B2</f><v/></c>", R"(<c><f t="shared" si="0"/></c>)"}) {
    CHECK(contains(refusal([&] {
                     points_in(workbook_of({rows_ending({cell, cell, cell, cell})}));
                   }),
                   "book:3: column 'id': the formula"));
  }
  // Some programs save 0 for every formula, and ask the spreadsheet to calculate on opening.
  Parts parts = workbook_parts({rows_ending({"b", "50", "10", "<c><f>D2</f><v>0</v></c>"})});
  CHECK(points_in(zipped(parts)).at(1).count == 0);
  std::string& book = parts["xl/workbook.xml"];
  book.insert(book.find("</workbook>"), R"(<calcPr fullCalcOnLoad="1"/>)");
  CHECK(contains(refusal([&] { points_in(zipped(parts)); }), "'=D2' was never calculated"));
  const std::string blank = R"(<c t="str"><f>""</f><v></v></c>)";
  CHECK(points_in(workbook_of({rows_ending({blank, blank, blank, blank})})).size() == 1);
}

TEST_CASE("a workbook's parts are found by their relationships, whatever they are called") {
  const auto link = [](std::string_view id, std::string_view type, std::string_view target) {
    return fmt::format(
        R"(<Relationship Id="{}" Type="http://purl.oclc.org/ooxml/{}" Target="{}"/>)", id, type,
        target);
  };
  const Parts parts{
      {"_rels/.rels",
       "<Relationships>" + link("a", "officeDocument", "/Book/main.xml") + "</Relationships>"},
      {"Book/main.xml",
       R"(<x:workbook><x:sheets><x:sheet name="S" rel:id="s"/></x:sheets></x:workbook>)"},
      {"Book/_rels/main.xml.rels",
       "<Relationships>" + link("s", "worksheet", "../data/my%20Sheet.xml") +
           link("t", "sharedStrings", "./texts.xml") + "</Relationships>"},
      {"Book/texts.xml",
       "<sst><si><t>Smith_x000D_\n_x005F_x0041_ _x00E9_</t><rPh><t>reading</t></rPh></si></sst>"},
      {"data/my sheet.xml", "<worksheet><sheetData>" +
                                rows_ending({R"(<c t="s"><v>0</v></c>)", "60", "5", "2"}) +
                                "</sheetData></worksheet>"}};
  CHECK(points_in(zipped(parts)).at(1).id == "Smith\n_x0041_ \u00E9");
}

TEST_CASE("a merged cell gives its value to every row and column that it covers") {
  Parts parts = workbook_parts({rows_ending({"b", "", "7", ""})});
  std::string& sheet = parts["xl/worksheets/s1.xml"];
  sheet.insert(sheet.find("</worksheet>"),
               R"(<mergeCells><mergeCell ref="B2:B3"/><mergeCell ref="C3:D3"/></mergeCells>)");
  const host::ModelPoint point = points_in(zipped(parts)).at(1);
  CHECK(point.age == 50);
  CHECK(point.count == 7);
}

TEST_CASE("a stray cell in the last column of every row takes no more memory than a near one",
          "[slow]") {
  const auto peak_with = [](const std::string& column) {
    std::string rows = rows_of({{"age", "term", "count"}});
    for (int row = 2; row <= 60'001; ++row)
      rows += fmt::format(
          R"(<row><c><v>50</v></c><c><v>10</v></c><c><v>1</v></c><c r="{}{}"><v>1</v></c></row>)",
          column, row);
    const Folder folder;
    folder.write("book.xlsx", workbook_of({rows}));
    const auto study = folder.write(
        "study.yaml",
        "version: 1\nmarket: {rate: 0}\ntransitions: [{from: a, to: b, intensity: 0}]\n"
        "products: {p: [{at: maturity, pay: 1}]}\nportfolio: {file: book.xlsx, product: p}\n");
    const Outcome outcome = run_program({"check", study.string(), "--for", "value"});
    CHECK(contains(outcome.out, "60,000 model points"));
    return outcome.peak_kilobytes;
  };
  // Dense rows would take 30 GB, so a factor of two only has to clear the allocator's noise.
  CHECK(peak_with("XFD") < 2 * peak_with("D"));
}

}  // namespace lifehedge::test
