// A program written against release 0.5.0, which names every public declaration that the release
// added, with its type. It must compile and run unchanged against every later one: program FIXTURES
// SCRATCH

#include <filesystem>
#include <iostream>
#include <lifehedge/command.hpp>
#include <lifehedge/lifehedge.hpp>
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
    writes_files(study, argv[2]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
