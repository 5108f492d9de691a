#include "host/cli/commands.hpp"

#include <fmt/core.h>

#include <iostream>

#include "host/base/limits.hpp"
#include "host/base/whole_file.hpp"
#include "host/cli/examples.hpp"
#include "host/cli/interruption.hpp"
#include "host/cli/progress_bar.hpp"
#include "host/engine/check.hpp"
#include "host/engine/own_paths.hpp"
#include "host/input/study/read_study.hpp"
#include "host/io/text_file.hpp"
#include "host/report/explanation.hpp"
#include "host/report/frames.hpp"
#include "host/report/json.hpp"
#include "host/report/report.hpp"
#include "host/report/summary.hpp"
#include "host/report/tree.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {
namespace {

/// Returns an output with the summary and the JSON of something that it keeps.
template <class Found>
CommandOutput output_of(const std::shared_ptr<Found>& found) {
  return {{}, [found] { return summary_of(*found); }, [found] { return to_json(*found); }};
}

/// Returns the names of all the files that a run may write.
std::vector<std::string> names_to_write(const Study& study, bool hedges, const Options& options) {
  std::vector<std::string> names{"results.json",   "report.html",  "model_points.csv", "groups.csv",
                                 "cash_flows.csv", "reserves.csv", "states.csv"};
  if (!payment_names(study.products).empty()) names.emplace_back("by_payment.csv");
  if (!study.scenarios.empty()) names.emplace_back("scenarios.csv");
  if (study.supplied) names.emplace_back("martingale_test.csv");
  if (options.sensitivities) append(names, {"sensitivities.csv", "group_sensitivities.csv"});
  if (hedges && options.method == Method::regression) {
    append(names, {"bands.csv", "remaining_risk.csv"});
    if (study.replayed_paths)
      append(names, {"replay_paths.csv", "replay_ledger.csv", "replay_bands.csv"});
    if (options.saved_paths > 0) names.emplace_back("paths.csv");
  }
  return names;
}

/// The system takes back a large book's memory far sooner than its destructors would.
void keep_until_exit(std::shared_ptr<const void> object) {
  static auto& kept = *new std::vector<std::shared_ptr<const void>>;
  kept.push_back(std::move(object));
}

}  // namespace

Paths Request::files_read(const Study& read) const {
  std::vector<InputHash> files = inputs_of(read);
  if (inputs.yaml) files.erase(files.begin());
  return paths_of(files);
}

void Request::prepare_out(const std::vector<std::string>& names, const Paths& read) const {
  if (out.empty()) return;
  check_not_inputs(out, names, read);
  prepare_folder(out, "--out");
}

Study Request::read() const {
  return read_study(inputs.yaml ? *inputs.yaml : read_bytes(study, limits::study_bytes, {}), study,
                    std::filesystem::path(study).parent_path(), overrides, inputs.find_frame);
}

std::vector<std::string> Request::warn(std::vector<std::string> warnings) const {
  if (is_program) say(warnings);
  return warnings;
}

void say(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) std::cerr << "warning: " << warning << '\n';
}

Result run_with_progress(const Study& study, const Request& request, bool hedges) {
  if (!request.is_program) return run_study(study, hedges, request.options, request.choose);
  RunOptions options = request.options;
  if (!options.saved) options.saved = open_checkpoint(study, hedges, options);
  ProgressBar bar;
  options.progress = [&](std::string_view stage, double done) {
    if (options.saved) check_for_signal();
    bar.show(stage, done);
  };
  if (!options.saved) return run_study(study, hedges, options, request.choose);
  const SignalWatch watch(*options.saved, request.has_ranks);
  try {
    Result result = run_study(study, hedges, options, request.choose);
    check_for_signal();
    return result;
  } catch (const Interrupted&) {
    say(options.saved->take_warnings());
    throw;
  }
}

CommandOutput study_command(const Request& request, bool hedges) {
  const auto owner = std::make_shared<const Study>(request.read());
  const Study& study = *owner;
  const Paths read = request.files_read(study);
  request.prepare_out(names_to_write(study, hedges, request.options), read);
  Request own = request;
  own.options.over_time = request.is_program ? !request.out.empty() : request.inputs.over_time;
  const auto result = std::make_shared<Result>(run_with_progress(study, own, hedges));
  if (!request.out.empty()) {
    result->run.files = names_of_files(tables_of(*result));
    append(result->warnings, warn_of_stale_files(request.out, result->run.files, read));
  }
  CommandOutput output = output_of(result);
  output.warnings = request.warn(result->warnings);
  output.brief_json = [result] { return brief_json(*result); };
  output.report = [result] { return report_of(*result); };
  output.tables = [result] { return tables_of(*result); };
  output.files = [result] { return files_of(*result); };
  output.inputs = read;
  // Writing files needs the study's memory.
  if (request.is_program && request.out.empty()) {
    keep_until_exit(owner);
    keep_until_exit(result);
  }
  return output;
}

CommandOutput explain_command(const Request& request, const std::string& id, std::uint64_t path) {
  const Study study = request.read();
  request.prepare_out({"explanation.csv"}, request.files_read(study));
  const auto explanation = std::make_shared<const Explanation>(explain_policy(
      study, id, job_for(study, kernels::Pass::value, valuation_stream, path).settings, path,
      study.simulation.own_paths == true ? blocks_of(study) : std::vector<int>()));
  CommandOutput output = output_of(explanation);
  output.warnings = request.warn(explanation->warnings);
  output.tables = [explanation] { return std::vector{explanation_table(*explanation)}; };
  output.files = [tables = output.tables] { return with_tables({}, tables()); };
  output.inputs = request.files_read(study);
  return output;
}

CommandOutput check_command(const Request& request, CheckFor command) {
  const Study study = request.read();
  const auto description = std::make_shared<const Description>(
      describe(study, check_study(study, command, request.options)));
  CommandOutput output = output_of(description);
  output.warnings = request.warn(description->warnings);
  return output;
}

CommandOutput tree_command(const Request& request) {
  const auto tree = std::make_shared<const Tree>(
      read_tree(request.inputs.yaml ? *request.inputs.yaml
                                    : read_bytes(request.study, limits::tree_bytes, {}),
                request.study, request.overrides));
  const Paths read = request.inputs.yaml ? Paths() : paths_of({{request.study, {}}});
  request.prepare_out({"results.json", "nodes.csv"}, read);
  const auto solution = std::make_shared<const TreeSolution>(solve_tree(*tree));
  CommandOutput output{request.warn(tree->warnings), [=] { return summary_of(*tree, *solution); },
                       [=] { return to_json(*tree, *solution); }};
  output.tables = [=] { return std::vector{nodes_table(*tree, *solution)}; };
  output.files = [json = output.json, tables = output.tables] {
    return with_tables({{"results.json", json()}}, tables());
  };
  output.inputs = read;
  return output;
}

CommandOutput devices_command() {
  return output_of(std::make_shared<const Machine>(survey_machine()));
}

bool selftest_command(bool json, std::uint64_t paths) {
  const Machine machine = survey_machine();
  if (!json) {
    std::cout << summary_of(machine)
              << fmt::format("\n{:<6}{:<12}{:<22}{:<18}{}\n", "", "study", "back end", "from exact",
                             "from the first");
  }
  std::vector<Finding> findings;
  std::size_t failed = 0;
  selftest(all_backends(machine.threads), paths, [&](const Finding& finding) {
    findings.push_back(finding);
    failed += finding.faults.empty() ? 0 : 1;
    if (json) return;
    std::cout << fmt::format("{:<6}{:<12}{:<22}{:<18}{:.0f}% of the tolerance\n",
                             finding.faults.empty() ? "ok" : "FAIL", finding.study, finding.backend,
                             fmt::format("{:.1f} std errors", finding.worst_errors),
                             100 * finding.difference);
    for (const std::string& fault : finding.faults) std::cout << "      " << fault << '\n';
    std::cout.flush();
  });
  std::cout << (json ? to_json(findings)
                     : fmt::format("\n{} passed, {} failed\n", findings.size() - failed, failed));
  return failed == 0;
}

CommandOutput example_command(const std::string& name) {
  std::string list;
  FrameWriter table("examples", {"name", "description"});
  for (const Example& example : examples()) {
    if (example.name == name || example.name + ".yaml" == name)
      return {{}, [&example] { return std::string(example.text); }};
    const std::string description(example.text.substr(2, example.text.find('\n') - 2));
    list += fmt::format("{:<20}{}\n", example.name, description);
    table.add(example.name, description);
  }
  if (!name.empty())
    refuse({}, fmt::format("unknown example {}; {}", in_quotes(name),
                           suggestion(name, names_of(examples()))));
  CommandOutput output{
      {}, [list] { return list + "\nTo start from one: lifehedge example NAME > study.yaml\n"; }};
  output.tables = [frame = table.take()] { return std::vector{frame}; };
  return output;
}

}  // namespace lifehedge::host
