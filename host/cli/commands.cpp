#include "host/cli/commands.hpp"

#include <fmt/core.h>

#include <iostream>

#include "host/cli/examples.hpp"
#include "host/cli/progress_bar.hpp"
#include "host/report/json.hpp"
#include "host/report/summary.hpp"
#include "host/whole_file.hpp"

namespace lifehedge::host {
namespace {

void say(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) std::cerr << "warning: " << warning << '\n';
}

Result run_with_bar(const lifehedge::Study& study, Options options, Method method) {
  ProgressBar bar;
  options.progress = [&](std::string_view stage, double done) { bar.show(stage, done); };
  return method(study, options);
}

}  // namespace

std::string run_command(const Request& request, Method method) {
  const auto study = lifehedge::Study::read(request.study, request.overrides);
  if (!request.out.empty()) prepare_folder(request.out, "--out");
  const Result result = run_with_bar(study, request.options, method);
  say(result.warnings);
  std::string text = request.json ? lifehedge::to_json(result) : summary_of(result);
  try {
    if (!request.out.empty()) write_results(result, request.out);
  } catch (const std::exception&) {
    // A full disk must not cost the user a long run's answer.
    std::cout << text << std::flush;
    throw;
  }
  return text;
}

std::string check_command(const Request& request) {
  const auto study = lifehedge::Study::read(request.study, request.overrides);
  const Description description = describe(contents_of(study));
  say(description.warnings);
  return request.json ? to_json(description) : summary_of(description);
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
