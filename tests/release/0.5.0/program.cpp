// A program written against release 0.5.0, which names every public declaration that the release
// added, with its type. It must compile and run unchanged against every later one: program FIXTURES
// SCRATCH

#include <cmath>
#include <filesystem>
#include <iostream>
#include <lifehedge/command.hpp>
#include <lifehedge/lifehedge.hpp>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

using namespace lifehedge;
using std::string;
using std::vector;

void require(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

void reads_results(const std::filesystem::path& study) {
  Options options;
  options.sensitivities = true;
  const Result result = value(Study::read(study, {"market.rate.annual=0.025"}), options);
  const vector<NamedStatistic>& losses = result.scenario_losses;
  require(losses.at(0).value.estimate > 0, "longer lives bring no loss");
  const vector<string> by_adjoint =
      result.sensitivities.value_or(lifehedge::BookSensitivities()).by_adjoint;
  require(!by_adjoint.empty(), "no figure is the adjoint's");

  const vector<string>& overrides = result.run.overrides;
  const vector<string>& files = result.run.files;
  const string& date = result.run.valuation_date;
  const string& time = result.run.time;
  require(overrides.size() == 1 && files.empty() && date == "2025-12-31" && time.ends_with('Z'),
          "the run is not described");
}

void reads_back_tests(const std::filesystem::path& fixtures) {
  const Result named = value(Study::read(fixtures / "terms.yaml"));
  const vector<NamedStatistic>& by_payment = named.by_payment;
  const bool own_paths = named.run.own_paths;
  const int sampled_policies = named.run.sampled_policies;
  const std::uint64_t value_paths = named.run.value_paths;
  require(by_payment.size() == 2 && !own_paths && sampled_policies == 0 && value_paths == 0,
          "the payments are not named");

  Options options;
  options.over_time = true;
  const Result result = hedge(Study::read(fixtures / "back-test.yaml"), options);
  const Deficiency& deficiency = result.deficiency;
  const vector<TailStatistic>& unhedged = deficiency.unhedged;
  const vector<TailStatistic>& hedged = deficiency.hedged;
  const Hedge found = result.hedge.value_or(Hedge());
  const std::optional<Statistic>& objective = found.strategies.at(2).objective;
  const Deficiency& of_strategy = found.strategies.at(2).deficiency;
  require(unhedged.size() == 1 && hedged.size() == 1 && objective && of_strategy.hedged.size() == 1,
          "there is no deficiency");

  const ModelRisk replayed = found.model_risk.value_or(ModelRisk());
  const Deficiency& on_paths = replayed.deficiency;
  const SuppliedReplay supplied = replayed.supplied.value_or(SuppliedReplay());
  const std::uint64_t paths = supplied.paths;
  const double years = supplied.years;
  const vector<Band>& bands = supplied.bands;
  const SavedPaths& ledger = supplied.ledger;
  require(paths == 6 && years == 2 && !bands.empty() && !ledger.cells.empty() &&
              on_paths.hedged.size() == 1,
          "the paths were not replayed");
  const PathOutcome& outcome = supplied.outcomes.at(0);
  const string& path = outcome.path;
  const string& strategy = outcome.strategy;
  const std::optional<double>& greatest = outcome.deficiency;
  const double error =
      outcome.payments - outcome.gains + outcome.costs + outcome.reserve - result.value.estimate;
  require(path == "1" && strategy.empty() && greatest && std::abs(error - outcome.error) < 0.01,
          "an outcome does not add up");
}

void writes_files(const std::filesystem::path& study, const std::filesystem::path& scratch) {
  const CommandOutput output = run_command({"value", study.string()}, {});
  vector<OutputFile> files = output.files();
  files.push_back({.name = "note.txt", .content = "approved"});
  const vector<std::filesystem::path>& inputs = output.inputs;
  const vector<string> warnings = write_files(scratch, files, inputs);
  require(inputs.size() == 1 && warnings.empty() && file_size(scratch / "note.txt") == 8,
          "the files were not written");
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  try {
    const std::filesystem::path study = std::filesystem::path(argv[1]) / "dated.yaml";
    reads_results(study);
    reads_back_tests(argv[1]);
    writes_files(study, argv[2]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
