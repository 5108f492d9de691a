#pragma once

#include <string>
#include <vector>

#include "host/engine/check.hpp"
#include "host/engine/run_study.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

/// What the command line asks of a study.
struct Request {
  std::string study;
  std::vector<std::string> overrides;
  bool json = false;
  std::string out;
  Options options;
  BackendChooser choose = choose_backend;
};

void say(const std::vector<std::string>& warnings);

/// Runs a study with a progress bar. If there is a checkpoint, SIGINT or SIGTERM saves it.
Result run_with_bar(const lifehedge::Study& study, const Request& request, bool hedges);

// Each command returns what goes to standard output, and writes its warnings to standard error.

std::string run_command(const Request& request, bool hedges);
/// `path` is counted from 1, or is 0 for the central path.
std::string explain_command(const Request& request, const std::string& id, std::uint64_t path);
std::string check_command(const Request& request, CheckFor command);
std::string tree_command(const Request& request);
std::string devices_command(bool json);
/// Prints as it goes, and returns whether every check passed.
bool selftest_command(bool json, std::uint64_t paths);
/// Lists the examples if the name is empty.
std::string example_command(const std::string& name);

}  // namespace lifehedge::host
