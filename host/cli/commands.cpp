#include "host/cli/commands.hpp"

#include <fmt/core.h>

#include <iostream>

#include "host/base/limits.hpp"
#include "host/base/whole_file.hpp"
#include "host/cli/examples.hpp"
#include "host/cli/interruption.hpp"
#include "host/cli/progress_bar.hpp"
#include "host/engine/check.hpp"
#include "host/io/text_file.hpp"
#include "host/report/explanation.hpp"
#include "host/report/json.hpp"
#include "host/report/summary.hpp"
#include "host/report/tree.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {

Result run_with_bar(const lifehedge::Study& study, const Request& request, bool hedges) {
  Options options = request.options;
  ProgressBar bar;
  options.progress = [&](std::string_view stage, double done) {
    check_for_signal();
    bar.show(stage, done);
  };
  if (!options.checkpoint.empty()) defer_signals();
  return run_study(contents_of(study), hedges, options, request.choose);
}

void say(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) std::cerr << "warning: " << warning << '\n';
}

std::string run_command(const Request& request, bool hedges) {
  const auto study = lifehedge::Study::read(request.study, request.overrides);
  if (!request.out.empty()) prepare_folder(request.out, "--out");
  Request own = request;
  own.options.over_time = !request.out.empty();
  const Result result = run_with_bar(study, own, hedges);
  say(result.warnings);
  std::string text = request.json ? lifehedge::to_json(result) : summary_of(result);
  try {
    if (!request.out.empty()) write_results(result, request.out);
  } catch (const std::exception&) {
    // The summary is printed first, so that a full disk cannot cost the user a long run's answer.
    std::cout << text << std::flush;
    throw;
  }
  return text;
}

std::string explain_command(const Request& request, const std::string& id, std::uint64_t path) {
  const auto study = lifehedge::Study::read(request.study, request.overrides);
  const Study& contents = contents_of(study);
  if (!request.out.empty()) prepare_folder(request.out, "--out");
  const Explanation explanation = explain_policy(
      contents, id, job_for(contents, kernels::Pass::value, valuation_stream, path).settings, path);
  say(explanation.warnings);
  if (!request.out.empty())
    write_whole({{std::filesystem::path(request.out) / "explanation.csv", to_csv(explanation)}});
  return request.json ? to_json(explanation) : summary_of(explanation);
}

std::string check_command(const Request& request, CheckFor command) {
  const auto study = lifehedge::Study::read(request.study, request.overrides);
  const Study& contents = contents_of(study);
  const Description description =
      describe(contents, check_study(contents, command, request.options));
  say(description.warnings);
  return request.json ? to_json(description) : summary_of(description);
}

std::string tree_command(const Request& request) {
  const Tree tree = read_tree(read_bytes(request.study, limits::tree_bytes, {}), request.study,
                              request.overrides);
  if (!request.out.empty()) prepare_folder(request.out, "--out");
  const TreeSolution solution = solve_tree(tree);
  say(tree.warnings);
  if (!request.out.empty()) write_tree(tree, solution, request.out);
  return request.json ? to_json(tree, solution) : summary_of(tree, solution);
}

std::string devices_command(bool json) {
  const Machine machine = survey_machine();
  return json ? to_json(machine) : summary_of(machine);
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

std::string example_command(const std::string& name) {
  std::string list;
  for (const Example& example : examples()) {
    if (example.name == name || example.name + ".yaml" == name) return std::string(example.text);
    list += fmt::format("{:<20}{}\n", example.name,
                        example.text.substr(2, example.text.find('\n') - 2));
  }
  if (!name.empty()) {
    refuse({}, fmt::format("unknown example {}; {}", in_quotes(name),
                           suggestion(name, names_of(examples()))));
  }
  return list + "\nTo start from one: lifehedge example NAME > study.yaml\n";
}

}  // namespace lifehedge::host
