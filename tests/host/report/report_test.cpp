#include "host/cli/progress_bar.hpp"
#include "host/report/layout.hpp"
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
