#include <nlohmann/json.hpp>

#include "host/cli/examples.hpp"
#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

using Json = nlohmann::json;

Overrides small(const std::string& command) {
  return {command, config_path("flagship.yaml"), "--paths", "600", "--set", "portfolio.0.term=2"};
}

}  // namespace

TEST_CASE("with --json, standard output is the result and nothing else, as is results.json") {
  const Folder folder;
  const Outcome outcome = run_program(
      small("hedge") + Overrides{"--json", "--seed", "9", "--threads", "3", "--precision", "double",
                                 "--backend", "cpu", "--method", "regression", "--out",
                                 folder.path() / "new"});
  REQUIRE(outcome.status == 0);
  CHECK(outcome.err.empty());
  CHECK(folder.read("new/results.json") == outcome.out);
  CHECK(folder.read("new/cash_flows.csv").starts_with("year,amount,std_error,"));
  const Json json = Json::parse(outcome.out).flatten();
  for (const std::string key :
       {"value", "products/endowment", "hedge/fund", "hedge/bond", "hedge/cash", "risk/unhedged",
        "risk/residual", "risk/systematic", "risk/unsystematic", "risk/variance_removed",
        "error/mean", "error/deviation", "error/skewness", "error/quantiles/8",
        "error/expected_shortfall/2", "model_points/0/value", "cash_flows/2/amount"}) {
    CHECK(json.at("/" + key + "/estimate").is_number());
    CHECK(json.at("/" + key + "/std_error") > 0);
  }
  CHECK(json.at("/format") == 1);
  CHECK(json.at("/run/paths") == 600);
  CHECK(json.at("/run/seed") == 9);
  CHECK(json.at("/run/steps") == 24);
  CHECK(json.at("/run/precision") == "double");
}

TEST_CASE("the summary gives the value, the holdings, the risks and the error's quantiles") {
  const Outcome outcome = run_program(small("hedge"));
  for (const std::string part : {"Value  1,0", " ± ", "Hold today", "  bond ", "unsystematic",
                                 "The hedge removes 9", "quantile 99.5%", "600 paths"}) {
    CHECK(contains(outcome.out, part));
  }
}

TEST_CASE("warnings go to standard error and into the result") {
  const Outcome outcome = run_program(
      small("value") + Overrides{"--json", "--set", "transitions.0.intensity=insured - 0.9"});
  CHECK(outcome.err ==
        "warning: " + Json::parse(outcome.out).at("warnings").at(0).get<std::string>() + "\n");
}

TEST_CASE("bad input and bad usage exit 2, say why, and print and write nothing") {
  const Folder folder;
  const std::string file = folder.write("file", "");
  for (const auto& [arguments, cause] : std::vector<std::pair<Overrides, std::string>>{
           {small("hedge") +
                Overrides{"--set", "factors.insured.sped=1", "--out", folder.path() / "out"},
            "--set: factors.insured: unknown key 'sped'"},
           {small("check") + Overrides{"--seed", "x"}, "simulation.seed"},
           {small("value") + Overrides{"--out", file + "/under"}, "--out: cannot write in"},
           {small("value") + Overrides{"--precision", "half"}, "--precision"},
           {small("value") + Overrides{"--threads", "0"}, "--threads"},
           {small("value") + Overrides{"--sed", "1"}, "--sed"},
           {{"value"}, "STUDY"},
           {{"example", "flagshop"}, "did you mean 'flagship'?"},
           {{}, "Usage"}}) {
    const Outcome outcome = run_program(arguments);
    CHECK(outcome.status == 2);
    CHECK(outcome.out.empty());
    CHECK(contains(outcome.err, cause));
  }
  CHECK(folder.names() == Overrides{"file"});
}

TEST_CASE("every example is listed, prints its file, and hedges without a warning from anywhere") {
  const std::string list = run_program({"example"}).out;
  const Folder folder;
  for (const host::Example& example : host::examples()) {
    INFO(example.name);
    CHECK(contains(list, example.name));
    const std::string text = run_program({"example", example.name}).out;
    CHECK(text == read_file(config_path(example.name + ".yaml")));
    const Outcome outcome = run_program({"hedge", folder.write("study.yaml", text), "--set",
                                         "simulation={paths: 1000, steps_per_year: 1}"});
    CHECK(outcome.status == 0);
    CHECK(outcome.err.empty());
  }
}

TEST_CASE("check says what it read from each file") {
  const std::string study = config_path("from-files/study.yaml");
  const Outcome outcome = run_program({"check", study});
  for (const std::string part : {"column 'EUR'", "ages 70 to 110",
                                 "6 model points, 342 lives: 4 different contracts in 4 cohorts",
                                 "in 12 instalments in arrears"}) {
    CHECK(contains(outcome.out, part));
  }
  CHECK(Json::parse(run_program({"check", study, "--json"}).out).at("lives") == 342);
}

TEST_CASE(
    "the cuda back end runs if devices lists a usable GPU, and otherwise exits 1 with the cause") {
  const Json cuda = Json::parse(run_program({"devices", "--json"}).out).at("cuda");
  const Outcome outcome = run_program(small("value") + Overrides{"--backend", "cuda"});
  const bool usable = std::ranges::any_of(cuda.at("devices"), [](const Json& gpu) {
    return gpu.at("problem").get<std::string>().empty();
  });
  CHECK(outcome.status == (usable ? 0 : 1));
  CHECK(contains(usable ? outcome.out : outcome.err,
                 usable ? "on cuda" : "GPU: " + cuda.at("problem").get<std::string>()));
}

TEST_CASE("the self-test passes on every back end here") {
  const Outcome outcome = run_program({"selftest", "--paths", "2000"});
  CHECK(outcome.status == 0);
  CHECK(contains(outcome.out, "cpu portable single"));
  CHECK(contains(outcome.out, " passed, 0 failed"));
}

TEST_CASE("a long run shows a progress bar on a terminal, and nowhere else", "[slow]") {
  const Overrides arguments{
      "value",  config_path("flagship.yaml"), "--threads", "1", "--backend", "cpu", "--paths",
      "2000000"};
  CHECK(contains(run_program(arguments, ErrorStream::terminal).err, " s left"));
  CHECK(run_program(arguments).err.empty());
}

TEST_CASE("memory does not grow with the paths", "[slow]") {
  // With more threads, the peak varies by a megabyte with which of them happens to do what.
  const auto peak = [](const std::string& paths) {
    return run_program({"hedge", config_path("flagship.yaml"), "--threads", "1", "--backend", "cpu",
                        "--paths", paths})
        .peak_kilobytes;
  };
  const long few = peak("50000");
  CHECK(few < 200'000);
  // One float kept for each further path would be 1,800 kB.
  CHECK(peak("500000") < few + 1'500);
}

}  // namespace lifehedge::test
