#include <nlohmann/json.hpp>
#include <thread>

#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

constexpr const char* study_of_a_file = R"(version: 1
valuation_date: 2025-12-31
market: {rate: 0.03}
transitions: [{from: alive, to: dead, intensity: 0.02}]
products: {p: [{at: maturity, pay: 1}]}
portfolio: {file: book.csv, product: p}
)";
constexpr const char* one_policy = "age,term,count\n50,10,1\n";

}  // namespace

TEST_CASE("no command writes over a file that it read, by whatever name") {
  const auto [name, command] = GENERATE(table<std::string, Overrides>(
      {{"model_points.csv", {"value"}},
       {"scenarios.csv", {"value", "--set=scenarios={a: {market.rate: 0}}"}},
       {"bands.csv", {"hedge"}},
       {"explanation.csv", {"value", "--explain=1"}},
       {"sweep.csv", {"sweep", "--vary=market.rate=0,0.01"}}}));
  const Folder folder;
  const std::string study = folder.write("study.yaml", study_of_a_file);
  std::filesystem::create_symlink(folder.write(name, one_policy), folder.path() / "book.csv");
  const Outcome outcome = run_program(command + Overrides{study, "--out", folder.path() / "."});
  CHECK(outcome.status == 2);
  CHECK(contains(outcome.err, name + ": this file is an input"));
  CHECK(outcome.out.empty());
  CHECK(folder.read(name) == one_policy);
  CHECK(folder.names().size() == 3);
}

TEST_CASE("the library does not write over an input either") {
  const Folder folder;
  folder.write("groups.csv", one_policy);
  const Result result = value(plain({"portfolio={file: groups.csv, product: p}"}, folder.path()));
  CHECK(contains(refusal([&] { write_results(result, folder.path()); }), "is an input"));
  CHECK(folder.names() == Overrides{"groups.csv"});
}

TEST_CASE("a result says how to make it again, and which files are not its own") {
  const Folder folder;
  const std::string study = folder.write("study.yaml", study_of_a_file);
  const std::string book = folder.write("book.csv", one_policy);
  const Overrides command{"value", study, "--json", "--out", folder.path()};
  CHECK(run_program(command + Overrides{"--sensitivities"}).err.empty());
  const Outcome second = run_program(command + Overrides{"--set=market.rate=0.01", "--seed=5"});
  CHECK(contains(second.err, "may be stale: group_sensitivities.csv, sensitivities.csv;"));
  CHECK(second.err.find("stale") == second.err.rfind("stale"));
  CHECK(second.out == folder.read("results.json"));

  const nlohmann::json result = nlohmann::json::parse(second.out);
  const nlohmann::json& run = result["run"];
  CHECK(run["valuation_date"] == "2025-12-31");
  CHECK(run["time"].get<std::string>().ends_with('Z'));
  CHECK(run["files"].size() + 4 == folder.names().size());
  CHECK(run["inputs"][1]["file"] == book);
  Overrides again{"value", run["inputs"][0]["file"], "--json"};
  for (const std::string change : run["overrides"]) again.push_back("--set=" + change);
  const nlohmann::json repeated = nlohmann::json::parse(run_program(again).out);
  CHECK(repeated["run"]["input_hash"] == run["input_hash"]);
  CHECK(repeated["run"]["inputs"] == run["inputs"]);
  folder.write("book.csv", std::string(one_policy) + "\n");
  CHECK(nlohmann::json::parse(run_program(again).out)["run"]["inputs"][1]["hash"] !=
        run["inputs"][1]["hash"]);
}

TEST_CASE("two runs that write at once leave the files of one") {
  const Folder folder;
  const auto write = [&](const std::string& content) {
    std::vector<OutputFile> files;
    for (char name = 'a'; name <= 'z'; ++name) files.push_back({{name}, content});
    write_files(folder.path(), files, {});
  };
  for (int round = 0; round < 8; ++round) {
    std::thread other(write, "first");
    write("second");
    other.join();
    for (const std::string& name : folder.names()) REQUIRE(folder.read(name) == folder.read("a"));
  }
}

}  // namespace lifehedge::test
