// Files as other systems write them, and the keys that all kinds of file share.

#include <fmt/format.h>

#include <cmath>

#include "host/input/history/death_rates.hpp"
#include "host/model/study.hpp"
#include "tests/support/market_paths.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// A study whose one file, `f`, has these bytes.
Study reading(const std::string& bytes, const Overrides& overrides) {
  const Folder folder;
  folder.write("f", bytes);
  return plain(Overrides{"portfolio.0.term=2"} + overrides, folder.path());
}

Study exported_table(const std::string& bytes, const std::string& keys) {
  return reading(bytes, {"tables.q={file: f, " + keys + "}", "transitions.0.intensity=q",
                         "market.rate=0", "valuation_date=2024-12-31"});
}

/// The probability of living from 50 to 52, or through two policy years.
double two_years_in(const std::string& bytes, const std::string& keys = "") {
  return exact_value(exported_table(bytes, keys));
}

host::Curve exported_curve(const std::string& bytes, const std::string& keys) {
  return contents_of(reading(bytes, {"market.rate={curve: f, " + keys + "}"})).curve;
}

std::string said_of(const Study& study) {
  return fmt::format("{}", fmt::join(contents_of(study).warnings, "\n"));
}

}  // namespace

TEST_CASE("one table has one value in every exported layout") {
  const std::vector<std::pair<std::string, std::string>> layouts{
      {"Age,50,51,52\nWomen,0.3,0.4,1\nMen,0.1,0.2,1\n", "column: Men"},
      {",a,b\n50,0.3,0.1\n51,0.4,0.2\n52,1,1\n", "column: b"},
      {"50,0.1\n51,0.2\n52,1\n", "rows: attained_age"},
      {",x,y\n,qx,qx\n,k,k\nAge,M,M\n50,0.3,0.1\n51,0.4,0.2\n52,1,1\n", "column: y M"},
      {"age,a,b\n50,0.3,0.1\n51,0.4,0.2\n52,0.5,1\n53,1\n", "column: b"},
      {"f,s,age\\TIME\t2020 \t2021 \nA,M,Y50\t: \t0.1 e\nA,M,Y51\t: \t0.2 \nA,M,Y52\t: \t1 "
       "\nA,F,Y50\t: \t0.9 \n",
       "where: {s: M}, year: 2021"},
      {"age,T,V\n50,2020,0.5\n51,2020,0.5\n52,2020,1\n50,2021,0.1\n51,2021,0.2\n52,2021,1\n",
       "year_column: T, column: V, year: 2021"},
      {"k,lapse\n1,0.1\n2,0.2\n", "age_column: k, rows: duration"},
      {"policy_year,lapse\n1,0.1\n2,0.2\n7,0.5\n8,0.1\n", "between_ages: level"},
      {"E,D,v\n50,1,0.1\n50,2,0.2\n51,1,0.5\n51,2,1\n",
       "age_column: E, duration_column: D, rows: issue_age"},
      {"P,Q\n50,0.1\n51,0.2\n52,1\n", "columns: {age: P, qx: Q}"}};
  for (const auto& [bytes, keys] : layouts) {
    INFO(bytes);
    CHECK(close_to(two_years_in(bytes, keys), 0.9 * 0.8, 1e-9));
  }
}

TEST_CASE("what a table says of its figures is never passed over") {
  const std::string monthly = "Monthly mortality rates\nage,qx\n50,0.01\n51,0.02\n52,1\n";
  CHECK(contains(refusal([&] { two_years_in(monthly); }), "for example: {file: f, period: month}"));
  CHECK(close_to(two_years_in(monthly, "period: month"), std::pow(0.99 * 0.98, 12), 1e-9));
  CHECK(close_to(two_years_in("kind,age,v\nmx,50,0.1\nmx,51,0.2\nmx,52,0.3\nqx,50,0.5\n",
                              "where: {kind: mx}, column: v"),
                 std::exp(-0.3), 1e-9));

  const Folder folder;
  folder.write("t", xtbml(50, {0.1, 1}));
  folder.write("s", "age,Trend\n50,0.2\n51,0.2\n");
  const auto survival = [&](const std::string& holds) {
    return exact_value(
        plain({"tables.q={file: t, improvement: {file: s, base_year: 2020" + holds + "}}",
               "transitions.0.intensity=q", "market.rate=0", "portfolio.0.term=1",
               "valuation_date=2024-12-31"},
              folder.path()));
  };
  CHECK(contains(refusal([&] { survival(""); }), "holds: trend"));
  CHECK(close_to(survival(", holds: trend"), 1 - 0.1 * std::exp(-1), 1e-9));
  CHECK(close_to(survival(", holds: rate"), 1 - 0.1 * std::pow(0.8, 5), 1e-9));
}

TEST_CASE("a bootstrapped curve prices each par bond at par") {
  const std::string file = "Date,3 Mo,1 Yr,2 Yr,7 Yr,30 Yr\n6/30/23,1,2,2.5,4,5\n";
  const host::Curve curve =
      exported_curve(file, "date: 2023-06-30, unit: percent, compounding: semiannual, holds: par");
  CHECK(close_to(curve.discount(0.25), std::pow(1.005, -0.5), 1e-12));
  for (const auto& [years, coupon] : {std::pair{1, 0.02}, {2, 0.025}, {7, 0.04}, {30, 0.05}}) {
    double price = curve.discount(years);
    for (int n = 1; n <= 2 * years; ++n) price += coupon / 2 * curve.discount(n / 2.0);
    CHECK(close_to(price, 1, 1e-12));
  }
  const std::string treasury =
      "Date,1 Mo,3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr,20 Yr,30 "
      "Yr\n2023-06-30,5,5,5,5,4,4,4,4,4,4,4\n";
  CHECK(contains(said_of(reading(treasury, {"market.rate={curve: f, unit: percent}"})),
                 "holds: par"));
  CHECK(said_of(reading(treasury, {"market.rate={curve: f, unit: percent, holds: spot}"})).empty());
}

TEST_CASE("one curve has one value in every exported layout") {
  const std::string day = "date: 2023-06-30, compounding: continuous";
  const std::vector<std::pair<std::string, std::string>> layouts{
      {"Date,ZC050YR,ZC100YR,ZC200YR\n2023-06-30,0.01,0.02,0.04\n", day + ", maturity_unit: 0.01"},
      {"T,D,V,A\nSR_1Y,2023-06-30,0.02,x\nSR_2Y,2023-06-30,0.04,x\nSR_2Y,2023-06-30,0.09,y\n",
       day + ", maturity: T, column: V, where: {A: x}"},
      {"Series,Yield at 1-year maturity,Yield at 2-year maturity\nUnit:,Percent,Percent\n"
       "Period,A,B\n2023-06-30,2,4\n",
       day + ", unit: percent"}};
  for (const auto& [bytes, keys] : layouts) {
    INFO(bytes);
    CHECK(close_to(exported_curve(bytes, keys).discount(2), std::exp(-0.08), 1e-12));
  }
  CHECK(contains(refusal([&] {
                   exported_curve("Date,ZC025YR,ZC050YR,ZC100YR\n2023-06-30,0.01,0.02,0.03\n", day);
                 }),
                 "maturity_unit"));
  CHECK(close_to(
      exported_curve("month,forward\n0,0\n1,0.001\n2,0.002\n", "period: month").discount(2.0 / 12),
      1 / 1.001 / 1.002, 1e-12));
}

TEST_CASE("one set of paths has one value in every generator's layout") {
  const FundPaths made({.paths = 40, .steps = 24, .step = 1.0 / 12, .rate_volatility = 0.01});
  std::string renamed = "Trial,Month,Other,Deflator,Index\n";
  std::string returns = "path,time,cash,fund\n";
  std::string dated = "path,date,discount,fund,other\n";
  std::string funds;
  std::string banks;
  double mean = 0;
  for (int p = 0; p < 40; ++p) {
    const std::vector<double>& price = made.prices[p];
    const std::vector<double>& discount = made.discounts[p];
    mean += std::max(110 - price[24], 0.0) * discount[24] / 40;
    for (int k = 0; k <= 24; ++k) {
      const int last = std::max(k - 1, 0);
      renamed += fmt::format("{},{},n/a,{},{}\n", p, k, discount[k], price[k]);
      returns += fmt::format("{},{},{},{}\n", p, k / 12.0, discount[last] / discount[k] - 1,
                             price[k] / price[last] - 1);
      dated += fmt::format("{},{}-{:02}-15,{},{},-1\n", p, 2020 + k / 12, 1 + k % 12, discount[k],
                           price[k]);
      funds += fmt::format("{}{}", price[k], k < 24 ? ',' : '\n');
      banks += fmt::format("{}{}", 1 / discount[k], k < 24 ? ',' : '\n');
    }
  }
  const Folder folder;
  for (const auto& [name, bytes] : {std::pair{"renamed", renamed},
                                    {"returns", returns},
                                    {"dated", dated},
                                    {"funds", funds},
                                    {"banks", banks}})
    folder.write(name, bytes);
  for (const std::string paths :
       {"file: renamed, columns: {path: Trial, time: Month / 12, discount: Deflator, fund: Index}",
        "file: returns, holds: returns", "file: dated, columns: {time: date}",
        "files: {fund: funds, cash: banks}, steps_per_year: 12"}) {
    INFO(paths);
    const Study study = plain({"market={paths: {" + paths + "}}", "valuation_date=2020-01-15",
                               "simulation=", "transitions.0.intensity=0", "portfolio.0.term=2",
                               "products.p={accounts: {k: {initial: 100, funds: {fund: 1}}}, "
                               "payments: [{at: maturity, pay: 'max(110 - k, 0)'}]}"},
                              folder.path());
    // The paths are kept to single precision's digits at least.
    CHECK(close_to(value(study, on_cpu(Precision::double_)).value.estimate, mean, 1e-6));
  }
}

TEST_CASE("a first path with a faulty cell is not taken for a header") {
  const auto read = [](const std::string& first) {
    return refusal([&] {
      reading(
          first + "\n1,1.1,1.2,1.3\n1,0.9,0.8,0.7\n",
          {"market.paths={files: {s: f}, steps_per_year: 1}", "products.p.0.pay=s", "simulation="});
    });
  };
  CHECK(contains(read("1,1.05,#N/A,1.1"), "f:1"));
  CHECK(read("Start,Year 1,Year 2,Year 3") == "accepted");
}

TEST_CASE("marked rows are model points, and a count that differs from theirs is reported") {
  const std::string rows = "TYPES,T1,I,I,N\n!,POLICY,AGE,N\n&,POLICY,AGE,N\n*,A,40,2\n*,B,50,3\n";
  const Overrides book{"portfolio={file: f, product: p, columns: {id: POLICY, count: N, term: 2}}"};
  CHECK(close_to(exact_value(reading("NUMLINES, 2\n" + rows, book)), 5 * std::exp(-0.1), 1e-9));
  CHECK(contains(said_of(reading("NUMLINES, 3\n" + rows, book)), "NUMLINES"));
}

TEST_CASE("a code page that holds back a letter for its accent loses no last character") {
  const Study study = reading(
      "age,term,count,id\n50,2,1,\xD0"
      "a",
      {"portfolio={file: f, product: p, encoding: windows-1258}"});
  CHECK(contents_of(study).portfolio.at(0).id == "Đa");
}

TEST_CASE("no key beside a file's name is accepted and then ignored") {
  struct Kind {
    std::string bytes;
    Overrides others;
    std::string setting;  ///< It ends within the map of keys.
    std::vector<std::string> keys;
  };
  const std::vector<Kind> kinds{
      {"age,qx\n50,0.1\n51,0.2\n52,0.3\n",
       {"transitions.0.intensity=q", "products.p.1={at: 2, pay: 1}",
        "portfolio.0={product: p, age: 50.5, term: 3, count: 1}"},
       "tables.q={file: f, ",
       {"table: 2", "year: 2020", "years: birth", "years: calendar", "rows: duration", "column: x",
        "age_column: qx", "holds: mx", "year_column: x", "duration_column: x", "period: month",
        "per: 10", "ends_life: false", "age: 50", "age_basis: next_birthday", "multiple: 2",
        "within_year: uniform"}},
      {"term,r\n1,0.02\n3,0.04\n",
       {},
       "market.rate={curve: f, ",
       {"column: x", "date: 2020-01-01", "dates: day_first", "table: 2", "maturity: r",
        "maturity_unit: months", "holds: par", "holds: forward", "unit: percent",
        "compounding: quarterly", "period: month", "interpolation: step", "shift: 0.01"}},
      {"path,time,discount,s\n1,0,1,1\n1,2,0.9,2\n2,0,1,1\n2,2,0.8,3\n",
       {"products.p.0.pay=s", "simulation=", "market.rate="},
       "market.paths={file: f, ",
       {"holds: returns", "steps_per_year: 12", "dates: day_first"}},
      {"age,term,count\n50,2.2,1\n", {}, "portfolio={file: f, product: p, ", {"round_to: year"}}};
  for (const Kind& kind : kinds) {
    const auto outcome = [&](const std::string& key) {
      std::string found;
      const std::string refused = refusal([&] {
        const Study study = reading(kind.bytes, kind.others + Overrides{kind.setting + key + "}"});
        found = fmt::format("{} {}", value(study, on_cpu()).value.estimate, said_of(study));
      });
      return found.empty() ? refused : found;
    };
    const std::string without = outcome("");
    REQUIRE(std::isdigit(without[0]) != 0);
    for (const std::string& key :
         kind.keys + Overrides{"sheet: s", "encoding: utf-16le", "decimal: comma", "where: {x: 1}",
                               "columns: {count: x}"}) {
      INFO(kind.setting << key);
      CHECK(outcome(key) != without);
    }
  }
}

TEST_CASE("a file past its limit is refused without being read") {
  const Folder folder;
  // A file without blocks takes no room, and reading it would take minutes.
  std::filesystem::resize_file(folder.write("f", "path,time\n"), std::uintmax_t{1} << 40U);
  for (const char* setting :
       {"market={paths: {file: f}}", "tables.q={file: f}", "portfolio={file: f}"})
    CHECK(contains(refusal([&] { plain({setting}, folder.path()); }), "limit"));
}

TEST_CASE("a history's sex is never taken from an initial that could mean either") {
  const Folder folder;
  folder.write("es", "year,age,sex,mx\n2000,60,H,0.02\n2000,60,M,0.01\n");
  folder.write("other", "A,E,m\n2000,60-64,0.03\n2000,65-69,0.05\n");
  host::Files files{folder.path(), {}, {}};
  const auto force = [&](const std::string& file, const std::string& sex,
                         const host::FileOptions& options) {
    return read_death_rates({file, {}, {}, {}, sex, "--population", options, {}}, files)
        .at(2000, 60)
        .force;
  };
  CHECK(contains(refusal([&] { force("es", "male", {"--"}); }), "'H'"));
  CHECK(force("es", "H", {"--"}) == 0.02);
  CHECK(force("other", "", {"--", {{"columns", "year=A,age=E,mx=m"}}}) == 0.03);
}

}  // namespace lifehedge::test
