#include <fmt/core.h>

#include <cstdlib>
#include <nlohmann/json.hpp>

#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Overrides small_sweep(const Folder& folder, const Overrides& more) {
  return Overrides{"sweep",     config_path("flagship.yaml"),
                   "--backend", "cpu",
                   "--set",     "simulation={paths: 600, steps_per_year: 2}",
                   "--set",     "portfolio.0.term=2",
                   "--out",     folder.path()} +
         more;
}

std::ptrdiff_t times_in(const std::string& text, const std::string& part) {
  std::ptrdiff_t count = 0;
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1))
    ++count;
  return count;
}

}  // namespace

TEST_CASE("a sweep has a row for each point, with the figures of that hedge by itself") {
  const Folder folder;
  const Outcome outcome =
      run_program(small_sweep(folder, {"--vary", "market.rate=-0.01,0.02", "--vary",
                                       "products.endowment.0.pay=max(fund, 90), -fund", "--vary",
                                       "method=regression,analytic", "--json"}));
  REQUIRE(outcome.status == 0);
  const std::string csv = folder.read("sweep.csv");
  CHECK(csv.starts_with("market.rate,products.endowment.0.pay,method,value,value.std_error,"));
  CHECK(times_in(csv, "\n") == 9);
  CHECK(contains(csv, ",error.quantiles.q99.5,"));
  const Result alone =
      hedge(config("flagship", {"simulation={paths: 600, steps_per_year: 2}", "portfolio.0.term=2",
                                "market.rate=0.02", "products.endowment.0.pay=max(fund, 90)"}),
            on_cpu());
  CHECK(contains(csv, fmt::format("\n0.02,\"max(fund, 90)\",regression,{},{},",
                                  alone.value.estimate, alone.value.std_error)));
  CHECK(contains(csv, "\n-0.01,'-fund,analytic,"));
  CHECK(nlohmann::json::parse(outcome.out)["runs"].size() == 8);
  CHECK(contains(folder.read("report.html"), "method = analytic"));
}

TEST_CASE("a sweep checks every point before it runs the first") {
  const Folder folder;
  for (const auto& [axis, cause] : std::vector<std::pair<std::string, std::string>>{
           {"market.assets.fund.volatility=0.2,-1",
            "(at the sweep's point market.assets.fund.volatility=-1)"},
           {"portfolio.0.count=5,1e9", "point portfolio.0.count=1e9"},
           {"transitions.0.intensity=0.01,1 / (t - t)", "is not a finite number"},
           {"method=regression,exact", "unknown method"},
           {"market.rate=0.1,,0.2", "is not KEY=A,B,C"}}) {
    const Outcome outcome = run_program(small_sweep(folder, {"--vary", axis}));
    CHECK(outcome.status == 2);
    CHECK(contains(outcome.err, cause));
    CHECK(folder.names().empty());
  }
}

TEST_CASE(
    "a sweep that stopped keeps its finished runs, and repeats only those whose inputs changed") {
  const Folder folder;
  const Outcome stopped =
      run_program(small_sweep(folder, {"--vary", "products.endowment.0.pay=fund,log(fund - 80)"}));
  CHECK(stopped.status == 2);
  CHECK(times_in(folder.read("sweep.csv"), "\n") == 2);
  nlohmann::ordered_json saved = nlohmann::ordered_json::parse(folder.read("sweep.json"));
  saved["runs"][0]["figures"]["value"]["estimate"] = 12345.5;
  folder.write("sweep.json", saved.dump());
  const Overrides again =
      small_sweep(folder, {"--vary", "products.endowment.0.pay=log(fund),fund"});
  CHECK(run_program(again).status == 0);
  CHECK(contains(folder.read("sweep.csv"), "\nfund,12345.5,"));
  CHECK(run_program(again + Overrides{"--seed", "2"}).status == 0);
  CHECK(times_in(folder.read("sweep.csv"), "12345.5") == 0);
  folder.write("sweep.json", "mine");
  CHECK(contains(run_program(again).err, "not a sweep's own file"));
  CHECK(folder.read("sweep.json") == "mine");
}

TEST_CASE("each study of the docs runs by the commands at its top", "[slow]") {
  for (const auto& entry : std::filesystem::directory_iterator(config_path("studies"))) {
    const Folder folder;
    INFO(entry.path());
    std::filesystem::copy(entry.path(), folder.path());
    const Outcome outcome = run_in_shell(
        fmt::format(
            R"(cd {} && sed -n 's/^#   lifehedge //p' *.yaml | xargs -L 1 sh -c '"$0" "$@" --paths 200' "$1" && cat */report.html)",
            folder.path().string()),
        {});
    CHECK(outcome.status == 0);
    CHECK(contains(outcome.out, "<polyline"));
  }
}

TEST_CASE("a browser shows the report's figures, runs none of the users' text, and prints it",
          "[slow]") {
  const Folder folder;
  const std::string name = "<script>document.title='run'</script><img src=x>";
  const Outcome outcome = run_program(
      {"hedge", config_path("strategies.yaml"), "--paths", "1500", "--out", folder.path(),
       "--save-paths", "2", "--set", "simulation.steps_per_year=2", "--set",
       fmt::format(R"(portfolio.1={{id: "{}", product: endowment, age: 60, term: 3, count: 5}})",
                   name),
       "--set", fmt::format(R"(strategies={{"{}": none}})", name)});
  REQUIRE(outcome.status == 0);
  const std::string html = folder.read("report.html");
  for (const std::string part : {"<script", "<img", "href=", "url(", "nan", "inf,", "inf "})
    CHECK(times_in(html, part) == 0);
  CHECK(contains(folder.read("bands.csv"), "\n14,holding.bond,"));
  CHECK(times_in(folder.read("paths.csv"), "\n") == 1 + 2 * 31);
  if (run_in_shell("command -v chromium", {}).status != 0) {
    if (std::getenv("CI") != nullptr) FAIL("CI must open the report in Chromium, which is missing");
    WARN("SKIPPED: the report was not opened in a browser, since Chromium is missing");
    return;
  }
  const auto browse = [&](const std::string& action) {
    return run_in_shell(
               fmt::format("cd {0} && HOME={0} chromium --headless --no-sandbox --disable-gpu "
                           "--disable-background-networking --no-proxy-server "
                           "--host-resolver-rules='MAP * ~NOTFOUND' {1} file://{0}/report.html",
                           folder.path().string(), action),
               {})
        .out;
  };
  const std::string page = browse("--dump-dom");
  CHECK(contains(page, "<title>Hedge of strategies.yaml</title>"));
  CHECK(contains(page,
                 "<td>&lt;script&gt;document.title='run'&lt;/script&gt;&lt;img src=x&gt;</td>"));
  CHECK(times_in(page, "role=\"img\"") == 13);
  browse("--print-to-pdf=report.pdf");
  CHECK(folder.read("report.pdf").starts_with("%PDF"));
}

TEST_CASE("the report of a large book, or of one with nothing random, is small and whole") {
  std::string book = "age,term,count\n";
  for (int n = 0; n < 5'000; ++n) book += fmt::format("50,{},{}\n", n % 2, n);
  const Folder folder;
  folder.write("book.csv", book);
  Options options = on_cpu();
  options.over_time = true;
  for (const Result& result :
       {value(plain({"portfolio={file: book.csv, product: p}"}, folder.path()), options),
        hedge(plain({"portfolio.0.term=0", "products.p.0.pay=0"}), options)}) {
    write_results(result, folder.path());
    const std::string html = folder.read("report.html");
    CHECK(html.size() < 20'000);
    CHECK(times_in(html, "nan") == 0);
    CHECK(contains(html, result.inputs.back().hash));
    CHECK(contains(html, result.hedge ? "1 model point." : "10 largest of 5,000"));
  }
}

}  // namespace lifehedge::test
