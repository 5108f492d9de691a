#include <cmath>

#include "host/io/cell_numbers.hpp"
#include "host/model/study.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

using namespace std::string_literals;

Study book_from(const std::string& csv, const Overrides& more = {}) {
  const Folder folder;
  folder.write("book.csv", csv);
  return plain(
      Overrides{"portfolio={file: book.csv, product: p}", "products.p.0.pay=sum_assured"} + more,
      folder.path());
}

Study curve_from(const std::string& csv, const Overrides& more = {}) {
  const Folder folder;
  folder.write("curve.csv", csv);
  return plain(Overrides{"market.rate={curve: curve.csv}"} + more, folder.path());
}

std::string table_refusal(const std::string& xml, const Overrides& more = {}) {
  const Folder folder;
  folder.write("t.xml", xml);
  return refusal([&] {
    plain(Overrides{"tables.q={file: t.xml}", "transitions.0.intensity=q"} + more, folder.path());
  });
}

std::string utf16(const std::string& latin1, bool big_endian) {
  std::string bytes;
  for (const char c : latin1) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

}  // namespace

TEST_CASE("a model point file gives the same book however it was saved") {
  const std::string latin1 =
      "id,age,term,count,sum_assured\nM\xFCller,50.5,10,2,1250.5\n007,60,5,1,30000\n";
  for (
      const std::string& csv :
      {"id,age,term,count,sum_assured\nMüller,50.5,10,2,1250.5\n007,60,5,1,30000"s,
       "\xEF\xBB\xBFID, Age ,TERM,Count,Sum Assured\r\nMüller, 50.5,10,2,1250.5\r\n\r\n=\"007\",60,5,1,3E4\r\n,,,,\r\n"s,
       "id;age;term;count;sum_assured\rMüller;50,5;10;2;1.250,50\r007;60;5;1;30.000\r"s,
       "In force, December\n\nid\tage\tterm\tcount\tsum_assured\nMüller\t50.5\t10\t2\t1,250.50\n007\t60\t5\t1\t30,000\n"s,
       "Extract,,,,\nid,age,term,count,sum_assured,\n\"Müller\",\"50.5\",10,2,\"1,250.5\",\n007,60,5,1,\"30,000\",\n"s,
       "sep=|\nsum_assured|note|count|term|age|id\n1 250.5|\"a\nb \"\"c\"\"\"|2|10|50.5|Müller\n30'000||1|5|60|007\n"s,
       latin1, "\xFF\xFE" + utf16(latin1, false), "\xFE\xFF" + utf16(latin1, true),
       utf16(latin1, false)}) {
    INFO(csv);
    const Result result = value(book_from(csv), on_cpu());
    CHECK(close_to(result.value.estimate, 2501 * std::exp(-0.5) + 30000 * std::exp(-0.25), 1e-12));
    CHECK(result.model_points[0].id == "Müller");
    CHECK(result.model_points[1].id == "007");
  }
}

TEST_CASE("a number that could be read two ways is refused until the study says which") {
  const std::string csv = "age;term;count;sum_assured\n50;10;1;1.250\n";
  CHECK(contains(refusal([&] { book_from(csv); }),
                 "book.csv:2: column 'sum_assured': '1.250' could be 1.25 or 1250"));
  CHECK(contents_of(book_from(csv, {"portfolio.decimal=comma"})).portfolio[0].columns[0] == 1250);
  CHECK(contents_of(book_from(csv, {"portfolio.decimal=point"})).portfolio[0].columns[0] == 1.25);
}

TEST_CASE("cells are numbers only in forms that spreadsheets write") {
  CHECK(host::read_cell("3.176%", '.') == 0.03176);
  CHECK(host::read_cell("(1,200.5)", '.') == -1200.5);
  CHECK(host::read_cell("\u22121\u00A0200,5", ',') == -1200.5);
  CHECK(host::read_cell("12,34,567", '.') == 1234567);
  for (const std::string cell :
       {"1,23", "0,123", "1.2.3", "nan", "inf", "", "-", "1e", "12 3", "$5", "--1", "0x10"}) {
    INFO(cell);
    CHECK_FALSE(host::read_cell(cell, '.').has_value());
  }
}

TEST_CASE("columns map to headers, expressions and values, and a product can be a column") {
  const Study study = book_from("Policy No,Born,Plan,SA\nx,1976,P,1000\n",
                                {"portfolio.product=",
                                 "portfolio.columns={id: Policy No, age: 2026 - born, "
                                 "term: 10, count: 3, product: plan, sum_assured: 2 * sa}"});
  CHECK(contents_of(study).portfolio[0].age == 50);
  CHECK(close_to(exact_value(study), 6000 * std::exp(-0.5), 1e-12));
}

TEST_CASE("bad rows are reported together, each with its line") {
  const std::string header = "age,term,count,sum_assured\n";
  const std::string message =
      refusal([&] { book_from(header + "50,10,1,\n50,10,1,5\n\nfifty,10,1,5\n50,9999,1,5\n"); });
  CHECK(contains(message, "book.csv:2: column 'sum_assured': the cell is empty"));
  CHECK(contains(message, "book.csv:5: column 'age': 'fifty' is not a number"));
  CHECK(contains(message, "book.csv:6: term must be from 0 to 200, but is 9999; write 'life'"));
  for (const auto& [csv, cause] : std::vector<std::pair<std::string, std::string>>{
           {header + "50,10,1,5\n50,10,1,5,5\n", "book.csv:3: this row has 5 cells"},
           {header + "50,10,1,\"5\n50,10,1,5\n", "book.csv:2: a quoted cell"},
           {header, "no row below the header"},
           {"", "empty"},
           {"id," + header + "a,5,1,1,5\nTotal,5,1,1,5\n",
            "book.csv:3: this looks like a row of totals"},
           {"age,term,sum_assured\n50,10,5\n", "has no column 'count'"},
           {"age,Age,term,count,sum_assured\n1,2,3,4,5\n", "both named 'age'"},
           {"PK\x03\x04", "save the sheet as CSV"}}) {
    CHECK(contains(refusal([text = csv] { book_from(text); }), cause));
  }
}

TEST_CASE("discount factors interpolate log-linearly, or hold the spot rate of the whole year") {
  const std::string csv = "year,spot\n4,0.03\n1,0.01\n2,-0.005\n";
  const host::Curve curve = contents_of(curve_from(csv)).curve;
  const double two = std::pow(0.995, -2);
  const double four = std::pow(1.03, -4);
  CHECK(close_to(curve.discount(0.5), std::pow(1.01, -0.5), 1e-14));
  CHECK(close_to(curve.discount(3), std::sqrt(two * four), 1e-14));
  CHECK(close_to(curve.discount(6), four * four / two, 1e-14));
  CHECK(contents_of(curve_from("spot,Year\n0.01,1\n-0.005,2\n0.03,4\n")).curve.discount(3) ==
        curve.discount(3));
  const host::Curve stepped =
      contents_of(curve_from(csv, {"market.rate.interpolation=step"})).curve;
  CHECK(close_to(stepped.discount(1.9), std::pow(1.01, -1.9), 1e-14));
  CHECK(close_to(stepped.discount(2), two, 1e-14));
  CHECK(contains(all_warnings(value(curve_from(csv), on_cpu())),
                 "the curve ends at 4 years and is needed to 10"));
}

TEST_CASE("a curve that leaves a choice open, or cannot be one, is refused") {
  for (const auto& [csv, cause] : std::vector<std::pair<std::string, std::string>>{
           {"year,EUR,USD\n1,0.01,0.02\n",
            "add 'column' to say which holds the rates; the choices are 'EUR', 'USD'"},
           {"1,0.01\n2,0.02\n", "add a header row"},
           {"year,spot\n1,3.1\n", "curve.csv:2: column 'spot': a rate of 3.1 is 310%"},
           {"year,spot\n1,0.01\n1,0.02\n", "maturity 1 is repeated"},
           {"spot,when\n0.01,1\n0.02,2\n", "look like rates, not maturities"}}) {
    CHECK(contains(refusal([text = csv] { curve_from(text); }), cause));
  }
}

TEST_CASE("a table that is not one of probabilities for every age is refused at its line") {
  const std::string good = xtbml(49, {0.1, 0.2, 0.3});
  const auto edited = [&](const std::string& from, const std::string& to) {
    return std::string(good).replace(good.find(from), from.size(), to);
  };
  CHECK(table_refusal(good) == "accepted");
  CHECK(contains(table_refusal(good, {"portfolio.0.age=52"}),
                 "age 52 is past the last age, 51, of table 'q'"));
  CHECK(contains(table_refusal(good, {"portfolio.0.age=48.9"}), "below the first age, 49"));
  CHECK(contains(table_refusal(edited("0.2", "1.2")),
                 "t.xml:3: at age 50, '1.2' is not a probability"));
  CHECK(contains(table_refusal(edited("\"51\"", "\"53\"")), "t.xml:4: age 53 follows age 50"));
  CHECK(contains(table_refusal(edited("Age", "Duration")), "before the first policy year, 49"));

  CHECK(contains(table_refusal(good.substr(0, good.size() - 20)), "cut short"));
  CHECK(contains(table_refusal("<html></html>"), "not XTbML"));
}

}  // namespace lifehedge::test
