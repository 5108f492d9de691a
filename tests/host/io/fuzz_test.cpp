#include <fmt/core.h>

#include <cmath>
#include <cstdlib>
#include <random>

#include "tests/support/sheets.hpp"
#include "tests/support/studies.hpp"

// Each reader is given seeded mutations of good input, and must value it or refuse it. CI runs
// these under the sanitizers. LIFEHEDGE_FUZZ_ROUNDS lengthens a run.

namespace lifehedge::test {
namespace {

class Mutator {
 public:
  Mutator(unsigned seed, std::string_view scraps) : random_(seed) {
    for (std::size_t end = 0; end != std::string_view::npos; scraps.remove_prefix(end + 1)) {
      end = scraps.find('~');
      scraps_.emplace_back(scraps.substr(0, end));
    }
  }

  std::size_t below(std::size_t count) { return random_() % count; }

  std::string operator()(std::string text) {
    for (std::size_t left = 1 + below(3); left > 0; --left) {
      const std::size_t at = below(text.size() + 1);
      const std::size_t length = below(8) == 0 ? below(40) : below(2);
      switch (below(8)) {
        case 0: text.erase(at, length); break;
        case 1: text.insert(at, text.substr(below(text.size() + 1), below(60))); break;
        case 2: text.replace(at, length, 1, static_cast<char>(below(256))); break;
        default: text.replace(at, length, scraps_[below(scraps_.size())]);
      }
    }
    return text;
  }

 private:
  std::mt19937 random_;
  std::vector<std::string> scraps_;
};

constexpr std::string_view cell_scraps =
    ",~;~\"~\n~\r~\t~ ~-~.~e9~%~0~1~9~99999~1e308~+~\u2264~\u2030~,,~\n\n~age~qx~lx~Y~NA~ult~per "
    "1000~"
    "2020~60-64~date~(months)~Source: x";
constexpr std::string_view xml_scraps =
    "<~>~/>~\"~0~1~9~-~.~99999~1e308~4294967296~A~XFD~:~_x000D_~_xD83D_~&amp;~&#0;~../~%~<c/>~<row/"
    ">~"
    "<f/>~<v/>~<Y t=\"3\"/>~<Axis/>~<Table/>~ t=\"s\"~ s=\"2\"~ r=\"B1\"~Age~Duration";

/// `next` writes any files into the folder, and returns the study's keys.
void fuzz(const std::function<Overrides(const Folder&)>& next) {
  const char* asked = std::getenv("LIFEHEDGE_FUZZ_ROUNDS");  // NOLINT(concurrency-mt-unsafe)
  const int rounds = asked != nullptr ? std::stoi(asked) : 150;
  const Folder folder;
  folder.write("good", "age,qx\n50,0.1\n51,1\n");
  int accepted = 0;
  for (int round = 0; round < rounds; ++round) {
    folder.write("f", "");
    const Overrides keys = Overrides{"valuation_date=2024-12-31", "portfolio.0.term=1",
                                     "simulation.steps_per_year=1"} +
                           next(folder);
    INFO(folder.read("f") << "\n" << keys.back());
    double found = 0;
    const std::string message = refusal([&] {
      found = value(plain(keys, folder.path()), on_cpu(Precision::single, 1)).value.estimate;
    });
    REQUIRE(std::isfinite(found));
    accepted += message == "accepted" ? 1 : 0;
  }
  // Otherwise the mutations never get past the first check, or never matter.
  CHECK(accepted > 0);
  CHECK(accepted < rounds);
}

void fuzz_file(const std::string& good, const Overrides& keys, Mutator& mutate) {
  INFO(good);
  fuzz([&](const Folder& folder) {
    folder.write("f", mutate(good));
    return keys;
  });
}

Overrides as_table(const std::string& keys = "") {
  return {"tables.q={file: f, " + keys + "}", "transitions.0.intensity=q"};
}

}  // namespace

TEST_CASE("a damaged text file of a table is read or refused, and never anything else") {
  Mutator mutate(8, cell_scraps);
  for (const auto& [good, keys] : std::vector<std::pair<std::string, std::string>>{
           {"Table Name:,x\nTable # "
            ",1\nAxisName:,Age,Duration\nRow\\Column,1,2\n50,0.01,0.02\n51,0.03,\nTable # "
            ",2\nAxisName:,Age\nRow\\Column,1\n52,0.3\n53,1\n",
            ""},
           {"Title\n\n Year Age lx\n 2019 50 100\n 2019 51+ 80\n", "ends_life: true"},
           {"Age,0,1,ult\n50,0.1,0.2,0.3\n51,0.1,0.2,0.4\n",
            "rows: issue_age, within_year: uniform"},
           {"Age,1973,1974,1975\n49,1,1,\n50,0.9,0.8,1\n51,0.5,0.4,0.3\n",
            "years: birth, holds: lx, multiple: 2"},
           {"Men,,,Women,\nage,qx,,age,qx\n50,0.1,,50,0.2\n51,1,,51,1\nSource: none\n",
            "table: women"},
           {",Men,,Women,\nAge,qx,lx,qx,lx\n45-49,0.1,100,0.1,100\n50-54,0.2,90,0.2,90\n55+,1,72,1,"
            "72\n",
            "column: Women qx"}})
    fuzz_file(good, as_table(keys), mutate);
  fuzz_file("age,2021,2022+\n\u2264 50,0.1,0.3\n51,0.2,-0.1\n",
            {"tables.q={file: good, improvement: {file: f, base_year: 2020}}",
             "transitions.0.intensity=q"},
            mutate);
}

TEST_CASE("a damaged text file of a curve or a book is read or refused, and never anything else") {
  Mutator mutate(9, cell_scraps);
  for (const auto& [good, keys] : std::vector<std::pair<std::string, std::string>>{
           {"year,spot\n1,1%\n2,0.02\n", ""},
           {"Prices\nTerm (months),discount factor\n0,1\n6,0.99\n24,0.95\n", ""},
           {"Date,6 Mo,1 Yr,2Y6M\n2024-12-30,1,2,3\n2024-12-31,1,,3\n",
            "date: 2024-12-31, unit: percent"},
           {"date,tenor,forward\n2024-12-30,1Y,0.01\n2024-12-31,1Y,0.01\n2024-12-31,2Y,0.02\n",
            "date: 2024-12-31"},
           {"maturity,1,2\nEUR,0.01,0.02\nUSD,0.03,0.04\n", "column: EUR"}})
    fuzz_file(good, {"market.rate={curve: f, " + keys + "}"}, mutate);
  fuzz_file(
      "id;dob;issue_date;maturity_date;count\n\"a;\";31.1.1970;2025-03-01;2030-06-30;1.250,5\n",
      {"portfolio={file: f, product: p}"}, mutate);
  fuzz_file("age,term,count\n50,1,2\n51,2,3\n",
            {"portfolio={file: good, product: p, join: {file: f, by: age}}"}, mutate);
}

TEST_CASE("damaged XTbML is read or refused, and never anything else") {
  Mutator mutate(10, xml_scraps);
  fuzz_file(xtbml(49, {0.1, 0.2, 1}), as_table(), mutate);
  fuzz_file(
      R"(<XTbML><Table><MetaData><AxisDef id="Age"/><AxisDef id="Duration"/></MetaData><Values>)"
      R"(<Axis t="50"><Axis><Y t="1">0.1</Y><Y t="2">0.2</Y></Axis></Axis></Values></Table>)"
      R"(<Table><MetaData><AxisDef id="Age"/></MetaData><Values><Axis><Y t="52">0.3</Y><Y t="53">1</Y></Axis></Values></Table></XTbML>)",
      as_table(), mutate);
}

TEST_CASE("a damaged workbook is read or refused, and never anything else") {
  Mutator mutate(11, xml_scraps);
  Parts good =
      workbook_parts({rows_of({{"In force"},
                               {R"(<c r="A2" t="s"><v>0</v></c>)",
                                R"(<c r="B2" t="s"><v>1</v></c>)", "term", "count", "age", "qx"},
                               {"a", R"(<c r="B3" s="2"><v>27394</v></c>)",
                                "<c><f>1</f><v>1</v></c>", "2", "50", R"(<c s="1"><v>0.1</v></c>)"},
                               {"b", "", "1", "3", "51", "1"}})});
  std::string& sheet = good["xl/worksheets/s1.xml"];
  sheet.insert(sheet.find("</worksheet>"), R"(<mergeCells><mergeCell ref="B3:B4"/></mergeCells>)");
  for (const Overrides& keys : {Overrides{"portfolio={file: f, product: p}"}, as_table(),
                                Overrides{"market.rate={curve: f, maturity: count, column: qx}"}}) {
    fuzz([&](const Folder& folder) {
      Parts parts = good;
      const auto other = std::next(parts.begin(), static_cast<int>(mutate.below(parts.size())));
      std::string& part = mutate.below(2) == 0 ? other->second : parts["xl/worksheets/s1.xml"];
      part = mutate(part);
      folder.write("f", mutate.below(8) == 0 ? mutate(zipped(good)) : zipped(parts));
      return keys;
    });
  }
}

TEST_CASE("a damaged expression is valued or refused, and never anything else") {
  Mutator mutate(12,
                 "(~)~,~+~-~*~/~^~<~>=~==~ "
                 "~.~0~1~e~1e308~t~age~duration~term~max(~log(~floor(~if(~peak(~((((~--");
  for (const std::string good :
       {"0.01 * 1.1^(age - 50) + t / 10", "if(t < 0.5, max(duration, 1e-2), sqrt(abs(term)))"}) {
    for (const std::string key : {"transitions.0.intensity", "products.p.0.pay"}) {
      fuzz([&](const Folder&) { return Overrides{fmt::format("{}='{}'", key, mutate(good))}; });
    }
  }
}

}  // namespace lifehedge::test
