#include "host/report/report.hpp"
#include "host/cli/progress_bar.hpp"
#include "host/report/layout.hpp"
#include "host/report/result_tables.hpp"
#include "host/report/summary.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {

using Cells = std::vector<std::string>;

TEST_CASE("an estimate is shown to the second digit of its error") {
  CHECK(host::with_error({711374.4, 28.3}) == Cells{"711,374", "± 28"});
  CHECK(host::with_error({-5647.7123, 0.271}) == Cells{"-5,647.71", "± 0.27"});
  CHECK(host::with_error({-0.0001, 3.2}) == Cells{"0.0", "± 3.2"});
  CHECK(host::with_error({13.549790038, 0}) == Cells{"13.54979", ""});
  CHECK(host::with_error({0, 0}) == Cells{"0", ""});
}

TEST_CASE("a table leaves out a column that has no figure") {
  const host::FigureTable table{{"Strategy", "costs", "mean"},
                                {{"a", {{}, Statistic{1, 0.25}}}, {"b", {{}, Statistic{-2, 0}}}}};
  CHECK(table.text() == "Strategy  mean\n  a       1.00 ± 0.25\n  b         -2\n\n");
  CHECK(contains(table.html(), "<tr><td>a</td><td>1.00 ± 0.25</td></tr>"));
}

TEST_CASE("the summary and the report both have the martingale test") {
  Result result;
  result.martingale_test = {{"fund", 1, {1.02, 0.013}}};
  CHECK(contains(host::summary_of(result), "1.020 ± 0.013"));
  CHECK(contains(host::report_of(result), "<td>1.020 ± 0.013</td>"));
}

TEST_CASE("the density of a normal error has one peak, even on few paths") {
  const Result result =
      hedge(plain({"portfolio.0.count=100000", "simulation.paths=1000"}), on_cpu());
  const auto peaks_in = [](const std::vector<double>& y) {
    int peaks = 0;
    for (std::size_t n = 1; n + 1 < y.size(); ++n)
      peaks += y[n] > y[n - 1] && y[n] > y[n + 1] ? 1 : 0;
    return peaks;
  };
  REQUIRE(peaks_in(hedge_of(result).error.histogram) > 5);
  const std::vector<host::Section> sections = host::sections_of(result);
  const auto errors = std::ranges::find(sections, "Hedging error", &host::Section::title);
  REQUIRE(errors != sections.end());
  CHECK(peaks_in(errors->charts.at(0).series.at(0).y) == 1);
}

TEST_CASE("the progress bar shows the share done and the time left") {
  CHECK(host::progress_line("fit", 0.5, 125) ==
        "fit    [###############...............]  50%  2 min 05 s left");
}

TEST_CASE("ids stay text in a CSV, and cannot steer a terminal") {
  Result result;
  result.model_points = {
      {"=1+1", "@p", {1, 0}}, {"a,\"b\"", "p", {-2.5, 0.5}}, {"\x1B[2J", "p", {}}};
  result.projection = {{3, {7, 1}, {{"-ill", {2, 0.5}, std::nullopt}}}};
  const Folder folder;
  write_results(result, folder.path());
  CHECK(contains(folder.read("model_points.csv"),
                 "id,product,value,std_error\n'=1+1,'@p,1,0\n\"a,\"\"b\"\"\",p,-2.5,0.5\n"));
  CHECK(folder.read("states.csv") ==
        "year,state,lives,std_error,reserve,reserve_std_error\n3,'-ill,2,0.5,,\n");
  CHECK(folder.read("reserves.csv") == "year,reserve,std_error\n3,7,1\n");
  CHECK(contains(host::summary_of(result), "model point ?[2J"));
}

TEST_CASE("if one result file cannot be written, the earlier results stay as they were") {
  const Folder folder;
  folder.write("model_points.csv", "earlier");
  std::filesystem::create_directory(folder.path() / "results.json");
  CHECK_THROWS_AS(write_results({}, folder.path()), std::system_error);
  CHECK(folder.read("model_points.csv") == "earlier");
  CHECK(folder.names() == Cells{"model_points.csv", "results.json"});
}

}  // namespace lifehedge::test
