#include <nlohmann/json.hpp>

#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

nlohmann::json explained(const std::string& id, std::vector<std::string> more = {}) {
  more.insert(more.begin(),
              {"value", config_path("variable-annuity.yaml"), "--explain", id, "--json"});
  return nlohmann::json::parse(run_program(more).out);
}

double cell_of(const nlohmann::json& explanation, double time, const std::string& column) {
  const nlohmann::json& columns = explanation["columns"];
  const auto index = std::find(columns.begin(), columns.end(), column) - columns.begin();
  for (const nlohmann::json& row : explanation["rows"]) {
    if (std::abs(row[0].get<double>() - time) < 1e-9) return row.at(index);
  }
  return NAN;
}

TEST_CASE("on the central path, a policy's account earns the riskless rate less its charge") {
  const nlohmann::json policy = explained("W1");
  const double account = 140'000 * std::exp(0.015 * 0.5);
  CHECK(close_to(cell_of(policy, 0.25, "account"), 140'000 * std::exp(0.015 * 0.25), 1e-12));
  CHECK(close_to(cell_of(policy, 0.5, "withdrawal"), 7'500, 1e-12));
  CHECK(close_to(cell_of(policy, 0.5, "account"), account - 7'500, 1e-12));
  CHECK(close_to(cell_of(policy, 9, "probability.active") + cell_of(policy, 9, "probability.dead") +
                     cell_of(policy, 9, "probability.lapsed"),
                 1, 1e-12));
  CHECK(close_to(cell_of(policy, 39.5, "events.1"),
                 500 * 7'500 * cell_of(policy, 39.5, "probability.active"), 1e-12));
}

TEST_CASE("the explained paths of a policy are those of its valuation") {
  const Result result =
      value(config("variable-annuity", {"simulation.paths=3"}), on_cpu(Precision::double_));
  double sum = 0;
  for (const char* path : {"1", "2", "3"})
    sum += explained("I1", {"--path", path})["value"].get<double>();
  CHECK(close_to(sum / 3, result.model_points[2].value.estimate, 1e-10));
}

TEST_CASE("an explanation is printed and written, for a policy of any study that has the id") {
  const Folder folder;
  const std::string study = config_path("term-insurance.yaml");
  const Result result = value(config("term-insurance"), on_cpu());
  const Outcome outcome =
      run_program({"value", study, "--explain", result.model_points[0].id, "--out", folder.path()});
  CHECK(contains(outcome.out, "on the central path"));
  CHECK(folder.read("explanation.csv").starts_with("time,age,duration,discount,"));
  const Outcome unknown = run_program({"value", study, "--explain", "nobody"});
  CHECK(unknown.status == 2);
  CHECK(contains(unknown.err, "no model point has the id 'nobody'"));
}

}  // namespace
}  // namespace lifehedge::test
