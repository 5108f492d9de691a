#include <fmt/core.h>

#include <array>
#include <cmath>
#include <random>

#include "host/model/study.hpp"
#include "tests/support/sheets.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study with_curve(const std::string& bytes, const std::string& keys = "") {
  const Folder folder;
  folder.write("curve", bytes);
  return plain({"market.rate={curve: curve, " + keys + "}", "portfolio.0.term=1"}, folder.path());
}

double discount_in(const std::string& bytes, const std::string& keys, double time) {
  return contents_of(with_curve(bytes, keys)).curve.discount(time);
}

constexpr std::array curve_months{6, 12, 24, 60, 120};

/// One curve as some publisher might give it.
struct PublishedCurve {
  std::string name;
  std::string keys;
  std::vector<std::string> figures;

  PublishedCurve(const std::vector<double>& factors, std::mt19937& random) {
    const std::size_t holds = random() % 3;
    const std::size_t compounding = holds == 2 ? 0 : random() % 3;
    const bool in_percent = random() % 2 == 0;
    if (random() % 2 == 0) {
      name = fmt::format(
          "{}{}{}", std::array{"Spot rate", "Forward rate", "Discount factor"}.at(holds),
          std::array{"", " semi-annual", " continuous"}.at(compounding), in_percent ? " (%)" : "");
    } else {
      name = "Euro";
      keys = fmt::format("holds: {}, unit: {}, compounding: {}, ",
                         std::array{"spot", "forward", "discount"}.at(holds),
                         in_percent ? "percent" : "decimal",
                         std::array{"null", "semiannual", "continuous"}.at(compounding));
    }
    for (std::size_t n = 0; n < factors.size(); ++n) {
      const bool is_forward = holds == 1 && n > 0;
      const double growth = (is_forward ? factors[n - 1] : 1) / factors[n];
      const double years = (curve_months.at(n) - (is_forward ? curve_months.at(n - 1) : 0)) / 12.0;
      const std::array rates{std::pow(growth, 1 / years) - 1, 2 * std::pow(growth, 0.5 / years) - 2,
                             std::log(growth) / years};
      figures.push_back(fmt::format(
          "{}", (in_percent ? 100 : 1) * (holds == 2 ? factors[n] : rates.at(compounding))));
    }
  }

  /// Lays the curve out with its maturities down or across, and adds the keys that choose it.
  Grid laid_out(std::mt19937& random) {
    const std::size_t style = random() % 3;
    const std::string header = std::array{"Maturity", "Term (months)", "Tenor"}.at(style);
    std::vector<std::string> labels;
    labels.reserve(curve_months.size());
    for (const int months : curve_months) {
      labels.push_back(std::array{
          fmt::format("{}", months / 12.0), std::to_string(months),
          months % 12 == 0 ? fmt::format("{} Yr", months / 12) : fmt::format("{}M", months)}
                           .at(style));
    }
    Grid grid;
    const std::size_t layout = random() % 4;
    if (layout == 0) {
      grid = {{header, name}};
      for (std::size_t n = 0; n < labels.size(); ++n) grid.push_back({labels[n], figures[n]});
      std::shuffle(grid.begin() + 1, grid.end(), random);
    } else if (layout == 1) {
      grid = {{"Other", header, name}};
      for (std::size_t n = 0; n < labels.size(); ++n)
        grid.push_back({"0.07", labels[n], figures[n]});
      keys += "column: " + name + ", ";
    } else if (layout == 2) {
      grid = {{"Date", header, name}};
      for (std::size_t n = 0; n < labels.size(); ++n) {
        grid.push_back({"30/12/2024", labels[n], "0.07"});
        grid.push_back({"31/12/2024", labels[n], figures[n]});
      }
      keys += "date: 2024-12-31, ";
    } else {
      grid = {{header}, {"2024-12-31"}, {"2024-12-30"}};
      grid[0].insert(grid[0].end(), labels.begin(), labels.end());
      grid[1].insert(grid[1].end(), figures.begin(), figures.end());
      grid[2].resize(grid[1].size(), "0.07");
      grid.insert(grid.begin(), {name});
      keys += "date: 2024-12-31, ";
    }
    if (random() % 2 == 0) grid.insert(grid.begin(), {{"Central Bank"}, {}});
    if (random() % 2 == 0) grid.insert(grid.end(), {{}, {"Source: our own calculations"}});
    return grid;
  }
};

}  // namespace

TEST_CASE("one curve gives the same discount factors in every layout, unit and convention") {
  std::mt19937 random(17);
  for (int round = 0; round < 300; ++round) {
    std::vector<double> factors;
    factors.reserve(curve_months.size());
    const double level = std::uniform_real_distribution(-0.008, 0.05)(random);
    for (const int months : curve_months)
      factors.push_back(std::exp(-(level + 1e-4 * months) * months / 12));
    PublishedCurve published(factors, random);
    const Grid grid = published.laid_out(random);
    const auto [bytes, decimal] = saved_somehow(grid, random);
    INFO(rows_of(grid) << "\n" << published.keys << decimal);
    const Study study = with_curve(bytes, published.keys + decimal);
    CHECK(contents_of(study).warnings.empty());
    // Only the rounding of a few powers and logarithms lies between the two.
    for (std::size_t n = 0; n < factors.size(); ++n)
      CHECK(close_to(contents_of(study).curve.discount(curve_months.at(n) / 12.0), factors[n],
                     1e-13));
  }
}

TEST_CASE("a curve's unit is taken from wherever the file gives it, and only once") {
  for (const std::string csv :
       {"Maturity,Spot rate (%)\n1,0.4\n4,0.72\n", "Maturity,Rate (%)\n1,0.4%\n4,0.72%\n",
        "Yields in per cent\nMaturity,EUR\n1,0.4\n4,0.72\n",
        "Maturity,Rate\nmonths,%\n12,0.4\n48,0.72\n", "MaturityMonths,ZeroBps\n12,40\n48,72\n",
        "Laufzeit;Zins\n1;0,4\n4;0,72\nAngaben: in Prozent\n",
        "Term\uFF08months\uFF09,Rate,Remark\n12,0.4%,a\n48,\uFF10\uFF0E\uFF17\uFF12\uFF05,b\n",
        "Days,rate\n365,0.004\n1460,0.0072\n", ",rate\n1,0.004\n4,0.0072\n",
        "1Y,48M\n0.004,0.0072\n", "Main menu,Euro\nLLP,20\nUFR,3.3\n1,0.004\n4,0.0072\n5,\n"}) {
    INFO(csv);
    CHECK(close_to(discount_in(csv, "", 4), std::pow(1.0072, -4), 1e-14));
    CHECK(contents_of(with_curve(csv)).warnings.empty());
  }
  const std::string formatted =
      workbook_of({rows_of({{"Maturity", "Rate (%)"}, {"4", R"(<c s="1"><v>0.0072</v></c>)"}})});
  CHECK(close_to(discount_in(formatted, "", 4), std::pow(1.0072, -4), 1e-14));
}

TEST_CASE("a curve is chosen by its date, its row, its table or the letters of its headers") {
  const std::string dated =
      workbook_of({rows_of({{"years:", "1", "4"},
                            {R"(<c s="2"><v>45657</v></c>)", "0.01", "0.03"},
                            {R"(<c s="2"><v>45656</v></c>)", "0.01", "0.09"}})});
  for (const auto& [bytes, keys] : std::vector<std::pair<std::string, std::string>>{
           {dated, "date: 2024-12-31"},
           {"4Y,Date,1Y\n0.03,2024-12-31,0.01\n0.09,2024-12-30,0.01\n", "date: 2024-12-31"},
           {"maturity,2024-11-30,2024-12-31\n1,0.01,0.01\n4,0.09,0.03\n", "date: 2024-12-31"},
           {"maturity,1,4\nUSD,0.01,0.09\nEUR,0.01,0.03\n", "column: eur"},
           {"maturity,1,4\n1,0.01,0.01\n4,0.09,0.03\n", "column: 4"},
           {"USD,,,EUR,\nterm,rate,,term,rate\n4,0.09,,4,0.03\n", "table: EUR"},
           {"Date,F01,F04,Y01,Y04\n20241231,0.01,0.09,0.01,0.03\n", "column: Y"}}) {
    INFO(keys);
    CHECK(close_to(discount_in(bytes, keys, 4), std::pow(1.03, -4), 1e-14));
  }
}

TEST_CASE("a curve that contradicts its reading is refused, with the key that settles it") {
  for (const auto& [csv, keys, remedy] : std::vector<std::array<std::string, 3>>{
           {"maturity,value\n1,0.99\n2,0.97\n", "", "holds: discount"},
           {"maturity,discount factor\n1,0.03\n2,0.03\n", "", "'holds'"},
           {"maturity,price\n1,99\n2,97\n", "", "unit: percent"},
           {"maturity,rate (%)\n1,0.02\n2,0.03\n", "", "'unit'"},
           {"maturity,par yield\n1,0.02\n2,0.03\n", "", "holds: spot"},
           {"maturity,forward\n0,0.02\n1,0.03\n", "", "end of its period"},
           {"maturity,1y forward\n1,0.02\n5,0.03\n", "", "holds: forward"},
           {"date,1Y,2Y\n2024-12-30,0,0\n2024-12-31,0,0\n", "", "date: YYYY-MM-DD"},
           {"date,1Y,2Y\n2024-12-27,0,0\n2024-12-31,0,0\n", "date: 2024-12-28",
            "the nearest is of 2024-12-27"},
           {"maturity,rate\n1,0.02\n", "date: 2024-12-28", "no column or header of dates"},
           {"maturity,rate\n1,0.02\n2,\n3,0.02\n", "", "curve:3"}}) {
    CHECK(contains(refusal([text = csv, more = keys] { with_curve(text, more); }), remedy));
  }
}

TEST_CASE(
    "a curve that says nothing is read as decimal spot rates, with a warning if that is "
    "implausible") {
  for (const auto& [csv, key, settled] : std::vector<std::array<std::string, 3>>{
           {"maturity,rate\n1,0.48\n2,0.56\n", "unit", "unit: decimal"},
           {"maturity,rate\n12,0.01\n24,0.02\n36,0.02\n", "maturity_unit", "maturity_unit: years"},
           {"maturity,swap\n1,0.01\n2,0.02\n", "holds", "holds: spot"}}) {
    CHECK(contains(all_warnings(value(with_curve(csv), on_cpu())), key));
    CHECK(contents_of(with_curve(csv, settled)).warnings.empty());
    CHECK(discount_in(csv, "", 2) == discount_in(csv, settled, 2));
  }
}

TEST_CASE("a volatility surface takes its units from its headers") {
  const auto volatility_in = [](const std::string& csv) {
    const Folder folder;
    folder.write("s", csv);
    return contents_of(plain({"market.assets.fund={process: local_volatility, spot: 100, "
                              "volatility: {file: s}}"},
                             folder.path()))
        .assets[0]
        .volatility;
  };
  const double expected = volatility_in("time,price,volatility\n0,100,0.1\n2,100,0.3\n");
  CHECK(close_to(volatility_in("Expiry (months),price,Vol (%)\n0,100,10\n24,100,30\n"), expected,
                 1e-14));
  CHECK(close_to(volatility_in("price,0M,2Y\n100,10%,30%\n"), expected, 1e-14));
  CHECK(contains(refusal([&] { volatility_in("time,price,Vol (%)\n0,100,0.1\n"); }), "'unit'"));
}

}  // namespace lifehedge::test
