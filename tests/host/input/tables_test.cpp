#include <fmt/core.h>

#include <cmath>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// The probability of surviving the term under a table file `t`, which may have an improvement
/// scale `s`.
double survival_under(const std::string& table, const Overrides& more = {},
                      const std::string& scale = {}) {
  const Folder folder;
  folder.write("t", table);
  folder.write("s", scale);
  return exact_value(plain(Overrides{"market.rate=0", "tables.q={file: t}",
                                     "transitions.0.intensity=q", "portfolio.0.term=3"} +
                               more,
                           folder.path()));
}

std::string fault_under(const std::string& table, const Overrides& more = {},
                        const std::string& scale = {}) {
  return refusal([&] { survival_under(table, more, scale); });
}

std::string xml_table(const std::string& title, const std::string& axes,
                      const std::string& values) {
  return fmt::format(
      "<Table><MetaData><TableDescription>{}</TableDescription>{}</MetaData><Values>{}</Values></"
      "Table>",
      title, axes, values);
}

const char* const by_age = R"(<AxisDef id="Age"/>)";
const char* const ultimate_values =
    R"(<Axis><Y t="52">0.3</Y><Y t="53">0.4</Y><Y t="54">0.5</Y><Y t="55">1</Y></Axis>)";

std::string select_xml() {
  return "<XTbML>" +
         xml_table("Select", R"(<AxisDef id="Age"/><AxisDef id="Duration"/>)",
                   R"(<Axis t="50"><Axis><Y t="1">0.01</Y><Y t="2">0.02</Y></Axis></Axis>)"
                   R"(<Axis t="51"><Axis><Y t="1">0.03</Y><Y t="2">0.04</Y></Axis></Axis>)") +
         xml_table("Ultimate", by_age, ultimate_values) + "</XTbML>";
}

const char* const select_csv = R"(Table Name:,"Made up, select",
Content Type:,Insured Lives Mortality,

Table # ,1,
"Row, Column (if applicable)->AxisName:",Age,Duration
Row\Column,1,2
50,0.01,0.02
51,0.03,0.04

Table # ,2,
"Row, Column (if applicable)->AxisName:",Age,
Row\Column,1,
52,0.3,
53,0.4,
54,0.5,
55,1,
)";

}  // namespace

TEST_CASE(
    "a select table follows the age at issue and then the ultimate rates, in XML and in CSV") {
  for (const std::string& table : {select_xml(), std::string(select_csv)}) {
    CHECK(close_to(survival_under(table), 0.99 * 0.98 * 0.7, 1e-10));
    CHECK(close_to(survival_under(table, {"portfolio.0.age=51", "portfolio.0.duration=1"}),
                   0.98 * 0.7 * 0.6, 1e-10));
    CHECK(close_to(survival_under(table, {"portfolio.0.age=51.5", "portfolio.0.duration=0.5",
                                          "portfolio.0.term=1"}),
                   std::sqrt(0.97 * 0.96), 1e-10));
    CHECK(
        close_to(survival_under(table, {"tables.q.rows=attained_age"}), 0.99 * 0.96 * 0.7, 1e-10));
    CHECK(contains(fault_under(table, {"portfolio.0.age=53"}),
                   "issue age 53 is outside the select ages, 50 to 51"));
  }
}

TEST_CASE("plain tables give the same rates as probabilities, survivors or central rates") {
  for (const std::string& table :
       {std::string("age,qx\n50,0.1\n51,0.2\n52,0.25\n53,0.5\n"),
        std::string("x;lx\n50;1000\n51;900\n52;720\n53;540\n"),
        fmt::format("Age,mx\n50,{}\n51,{}\n52,{}\n53,1\n", -std::log(0.9), -std::log(0.8),
                    -std::log(0.75)),
        std::string(
            "Nowhere, Life tables (period 1x1)\tLast modified: 1 Jan 2020\n\n  Year   Age    mx    "
            "qx\n  2019    50  0.11  0.10\n"
            "  2019    51  0.22  0.20\n  2019    52  0.29  0.25\n  2019   53+  0.70  1.00\n")}) {
    INFO(table);
    CHECK(close_to(survival_under(table), 0.54, 1e-10));
  }
}

TEST_CASE("a choice that a table file leaves open is asked for by name, with the options") {
  const std::string years =
      "Period "
      "tables\nMales\nYear,x,q(x),l(x)\n2016,50,0.5,9\n2016,51,0.5,8\n2017,50,0.1,9\n2017,51,0.2,"
      "8\n";
  CHECK(contains(fault_under(years),
                 "add 'year: YEAR' beside the file's name; the file has the years 2016 to 2017"));
  CHECK(close_to(survival_under(years, {"tables.q.year=2017", "portfolio.0.term=1.5"}),
                 0.9 * std::sqrt(0.8), 1e-10));

  const std::string two =
      "<XTbML>" +
      xml_table("Employees", by_age, R"(<Axis><Y t="52">0.1</Y><Y t="53">0.1</Y></Axis>)") +
      xml_table("Annuitants", by_age, ultimate_values) + "</XTbML>";
  const Overrides at_52{"portfolio.0.age=52", "portfolio.0.term=1"};
  CHECK(contains(fault_under(two, at_52), "1: Employees\n  2: Annuitants"));
  CHECK(close_to(survival_under(two, at_52 + Overrides{"tables.q.table=annuitants"}), 0.7, 1e-10));
  CHECK(close_to(survival_under(two, at_52 + Overrides{"tables.q.table=1"}), 0.9, 1e-10));

  CHECK(contains(fault_under("Age,0,1\n50,0.1,0.2\n51,0.1,0.2\n"),
                 "add 'rows: issue_age' or 'rows: attained_age'"));
  CHECK(contains(fault_under("age,men,women\n50,0.1,0.2\n"), "the choices are 'men', 'women'"));
  CHECK(contains(fault_under("age,sex,qx\n50,m,0.1\n50,f,0.2\n"),
                 "choose rows with 'where: {COLUMN: VALUE}'"));
}

TEST_CASE("a lapse table goes by policy year, carries on, and ends no life") {
  CHECK(close_to(survival_under("duration,rate\n1,10%\n2,5%\n",
                                {"portfolio.0.duration=0.5", "portfolio.0.age=140"}),
                 std::sqrt(0.9) * std::pow(0.95, 2.5), 1e-10));
}

TEST_CASE("improvement compounds from the base year to each calendar year") {
  const std::string table = "age,qx\n50,0.1\n51,0.2\n52,0.3\n53,1\n";
  const Overrides improved{"valuation_date=2021-12-31",
                           "tables.q.improvement={file: s, base_year: 2020}", "portfolio.0.term=2"};
  CHECK(close_to(survival_under(table, improved, "age,rate\n50,0.1\n51,0.2\n"),
                 (1 - 0.1 * 0.81) * (1 - 0.2 * 0.512), 1e-10));
  CHECK(close_to(
      survival_under(table, improved, "2022,age,note,2021\n0.3,50,new,0.1\n-0.1,51,,0.2\n"),
      (1 - 0.1 * 0.9 * 0.7) * (1 - 0.2 * 0.8 * 1.1 * 1.1), 1e-10));
  CHECK(contains(fault_under(table, improved + Overrides{"valuation_date="}, "age,rate\n50,0.1\n"),
                 "add 'valuation_date"));
  CHECK(contains(fault_under(table, improved, "age,rate\n50,1.5\n"), "write 1% as 0.01"));
}

TEST_CASE("a column chooses the table, whose own last age then ends life") {
  const Overrides by_sex{"tables.q={by: sex, tables: {F: {file: t}, M: {file: s}}}",
                         "portfolio.0.term=life",
                         "products.p=[{while_in: alive, pay: 1, frequency: 1, timing: advance}]"};
  const auto annuity = [&](const std::string& sex) {
    return survival_under("age,qx\n50,0.1\n51,0.5\n52,1\n",
                          by_sex + Overrides{"portfolio.0.sex=" + sex}, "age,qx\n50,0.2\n51,1\n");
  };
  CHECK(close_to(annuity("f"), 1 + 0.9 + 0.45, 1e-10));
  CHECK(close_to(annuity("M"), 1.8, 1e-10));
  CHECK(contains(refusal([&] { annuity("U"); }), "unknown sex 'U'"));
}

}  // namespace lifehedge::test
