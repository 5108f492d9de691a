#include <fmt/core.h>

#include <array>
#include <cmath>
#include <random>

#include "host/engine/check.hpp"
#include "host/report/description.hpp"
#include "tests/support/sheets.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// The probability that a life aged 50 survives this many years under a table.
Result survival_by(const std::string& bytes, const std::string& keys, int years = 2) {
  const Folder folder;
  folder.write("table", bytes);
  return value(
      plain({"tables.q={file: table, " + keys + "}", "transitions.0.intensity=q", "market.rate=0",
             "valuation_date=2024-12-31", fmt::format("portfolio.0.term={}", years)},
            folder.path()),
      on_cpu());
}

/// One table from age 48 on, as some publisher might give it.
struct PublishedTable {
  std::string name;
  std::string keys;
  std::vector<std::string> ages, figures;

  PublishedTable(const std::vector<double>& probabilities, std::mt19937& random) {
    const std::size_t holds = random() % 4;
    const bool per_thousand = holds != 2 && random() % 2 == 0;
    const std::string symbol = std::array{"qx", "px", "lx", "mx"}.at(holds);
    const bool is_labelled = random() % 2 == 0;
    name = is_labelled ? symbol + (per_thousand ? " per 1000" : "") : "Figure";
    keys = is_labelled
               ? ""
               : fmt::format("holds: {}, per: {}, ", symbol, per_thousand ? "1000" : "null");
    const std::string unit = std::array{"", " years", " Jahre"}.at(random() % 3);
    double survivors = random() % 2 == 0 ? 1 : 1e5;
    for (const double q : probabilities) {
      ages.push_back(fmt::format("{}{}", 48 + ages.size(), unit));
      figures.push_back(fmt::format(
          "{}",
          (per_thousand ? 1000 : 1) * std::array{q, 1 - q, survivors, -std::log1p(-q)}.at(holds)));
      survivors *= 1 - q;
    }
    for (std::size_t missing = random() % 3; missing > 0; --missing) {
      ages.push_back(fmt::format("{}{}", 48 + ages.size(), unit));
      figures.emplace_back(std::array{"", "NA", ".."}.at(random() % 3));
    }
  }

  /// Returns the header of a layout, whose rows have A for the age and F for the figure.
  Grid header(std::size_t layout, std::vector<std::string>& row) {
    const std::array<std::tuple<Grid, std::vector<std::string>, std::string>, 7> layouts{
        {{{{"Age", name}}, {"A", "F"}, ""},
         {{{"Remark", name, "Lebensjahr"}}, {"none", "F", "A"}, "age_column: Lebensjahr, "},
         {{{"Males", "", "", "Females"}, {"age", name, "", "age", name}},
          {"A", "0.5", "", "A", "F"},
          "table: females, "},
         {{{"", "Male", "", "Female", ""}, {"x", name, "ex", name, "ex"}},
          {"A", "0.5", "9", "F", "9"},
          "column: Female " + name + ", "},
         {{{name}, {"Age", "2019", "2020"}}, {"A", "0.5", "F"}, "year: 2020, "},
         {{{name}, {"Age", "2017-2019", "2020-2022"}}, {"A", "0.5", "F"}, "year: 2021, "},
         {{{"Year", "Sex", "Age", name}}, {"2020", "f", "A", "F"}, "where: {sex: f}, "}}};
    row = std::get<1>(layouts.at(layout));
    keys += std::get<2>(layouts.at(layout));
    return std::get<0>(layouts.at(layout));
  }

  Grid laid_out(std::mt19937& random) {
    std::vector<std::string> pattern;
    Grid grid = header(random() % 7, pattern);
    for (std::size_t n = 0; n < ages.size(); ++n) {
      std::vector<std::string>& row = grid.emplace_back(pattern);
      std::ranges::replace(row, std::string("A"), ages[n]);
      std::ranges::replace(row, std::string("F"), figures[n]);
    }
    if (random() % 2 == 0) grid.insert(grid.begin(), {{"National life tables"}, {}});
    if (random() % 2 == 0) grid.insert(grid.end(), {{}, {"1) Provisional"}, {"Source: our own"}});
    return grid;
  }
};

std::string xtbml_table(const std::string& axes, const std::string& values) {
  return "<Table><MetaData>" + axes + "</MetaData><Values>" + values + "</Values></Table>";
}

std::string axis_of(const std::string& name, int least, int most) {
  return fmt::format(
      "<AxisDef><AxisName>{}</AxisName><MinScaleValue>{}</MinScaleValue><MaxScaleValue>{}</"
      "MaxScaleValue></AxisDef>",
      name, least, most);
}

}  // namespace

TEST_CASE("one table gives the same survival in every layout, quantity and unit") {
  std::mt19937 random(17);
  for (int round = 0; round < 300; ++round) {
    std::vector<double> probabilities{std::uniform_real_distribution(0.002, 0.05)(random)};
    while (probabilities.size() < 9) probabilities.push_back(1.1 * probabilities.back());
    double expected = 1;
    for (int age = 50; age < 55; ++age) expected *= 1 - probabilities[age - 48];
    PublishedTable published(probabilities, random);
    const Grid grid = published.laid_out(random);
    const auto [bytes, decimal] = saved_somehow(grid, random);
    INFO(rows_of(grid) << "\n" << published.keys << decimal);
    const Result result = survival_by(bytes, published.keys + decimal, 5);
    CHECK(all_warnings(result).empty());
    // The forces are constant within each year, so only rounding is left.
    CHECK(close_to(result.value.estimate, expected, 1e-12));
  }
}

TEST_CASE("a table that contradicts its reading is refused, with the key that settles it") {
  for (const auto& [bytes, remedy] : std::vector<std::pair<std::string, std::string>>{
           {"age,value\n50,1\n51,0.9\n52,0.7\n", "holds: lx"},
           {xtbml(50, {1, 0.9, 0.7}), "holds: lx"},
           {"age,rate\n50,0.99\n51,0.98\n52,0.97\n", "holds: px"},
           {"age,death rate\n50,0.1\n51,0.2\n52,0.3\n", "holds: mx"},
           {"age,px\n50,0.1\n51,0.2\n52,0.3\n", "'holds'"},
           {"age,ex\n50,0.9\n51,0.95\n", "another 'column'"},
           {"age,monthly qx\n50,0.001\n51,0.002\n", "period: month"},
           {"age,male\n50,3.5\n51,4.5\n", "per: 1000"},
           {"Deaths per thousand\nage,male\n50,0.35\n51,0.45\n", "per: 1000"},
           {"age,qx\n50,0.1\n55,0.2\n60,0.3\n", "between_ages"},
           {"age,qx\n50,0.1\n51,\n52,0.3\n", "table:3: at age 51"},
           {"age,qx\n50,0.1\n51,0.1\nfifty-two,0.3\n", "table:4"},
           {"age,qx\n50,0.01\n51+,0.02\n", "ends_life"},
           {"Males\nage,qx\n50,0.1\n51,1\nFemales\nage,qx\n50,0.1\n51,1\n", "2: Females"}}) {
    CHECK(contains(refusal([text = bytes] { survival_by(text, ""); }), remedy));
  }
}

TEST_CASE("a title that only names its subject does not change what plain probabilities are") {
  for (const std::string title :
       {"Persistency study", "Survivors' pensions", "Survival probability of pensioners"})
    CHECK(close_to(survival_by(title + "\nage,male\n50,0.1\n51,0.2\n52,1\n", "").value.estimate,
                   0.72, 1e-12));
}

TEST_CASE("rows five years apart are for the whole step, for each year of it, or for the first") {
  const std::string csv = "age,qx\n45,0.05\n50,0.1\n55,0.2\n60,1\n";
  const auto survival = [&](const std::string& between) {
    return survival_by(csv, "between_ages: " + between).value.estimate;
  };
  CHECK(close_to(survival("abridged"), std::pow(0.9, 0.4), 1e-12));
  CHECK(close_to(survival("level"), 0.81, 1e-12));
  CHECK(close_to(survival("interpolate"),
                 0.9 * std::pow(0.9, std::pow(std::log(0.8) / std::log(0.9), 0.2)), 1e-12));
  for (const std::string plain_to_see : {"age,lx\n45,120\n50,100\n55,90\n60,0\n",
                                         "Age,qx,lx\n45-49,0.2,125\n50-54,0.1,100\n55+,1,90\n"})
    CHECK(close_to(survival_by(plain_to_see, "").value.estimate, std::pow(0.9, 0.4), 1e-12));
}

TEST_CASE("XTbML is read by its values, where its description of its axes is wrong") {
  const std::string values = R"(<Axis><Y t="50">0.1</Y><Y t="51">0.2</Y><Y t="52">1</Y></Axis>)";
  const std::string ultimate = xtbml_table(axis_of("Age", 50, 52), values);
  const auto survival = [](const std::string& tables, const std::string& keys = "") {
    return survival_by("<XTbML>" + tables + "</XTbML>", keys).value.estimate;
  };
  CHECK(close_to(survival(xtbml_table(axis_of("Age", 60, 120), values)), 0.9 * 0.8, 1e-12));
  CHECK(close_to(survival(xtbml_table(axis_of("Age", 50, 50) + axis_of("Duation", 1, 1),
                                      R"(<Axis t="50"><Axis><Y t="1">0.05</Y></Axis></Axis>)") +
                          ultimate),
                 0.95 * 0.8, 1e-12));
  // A select period of one year, as the Continuous Mortality Investigation gives it.
  CHECK(close_to(survival(xtbml_table(axis_of("Age", 50, 51) + axis_of("Duration", 1, 1),
                                      R"(<Axis><Y t="50">0.05</Y><Y t="51">0.06</Y></Axis>)") +
                          xtbml_table(axis_of("Age", 50, 52) + axis_of("Duration", 2, 2), values)),
                 0.95 * 0.8, 1e-12));
  CHECK(close_to(survival(ultimate, "holds: mx"), std::exp(-0.3), 1e-12));
}

TEST_CASE("check says how each file was read, with some of its figures") {
  const Folder folder;
  folder.write("t.csv", "Age,1000qx\n50,2.5\n51,3\n52,1000\n");
  folder.write("c.csv", "Term (months),Forward rate (%)\n12,1.5\n");
  const Study study =
      plain({"tables.q={file: t.csv}", "transitions.0.intensity=q", "market.rate={curve: c.csv}"},
            folder.path());
  const std::string summary = summary_of(
      describe(contents_of(study), check_study(contents_of(study), host::CheckFor::any, {})));
  for (const std::string part :
       {"lines 2 to 4", "probabilities (qx) per 1000", "q is 0.0025 at age 50",
        "forward rates per 100, compounded annually, such as 1.5 at 1 years"})
    CHECK(contains(summary, part));
}

}  // namespace lifehedge::test
