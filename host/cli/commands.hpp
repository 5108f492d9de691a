#pragma once

#include <string>
#include <vector>

#include "host/engine/check.hpp"
#include "host/engine/run_study.hpp"
#include "host/report/output_folder.hpp"
#include "lifehedge/command.hpp"

namespace lifehedge::host {

/// What a command's arguments, and whoever runs it, ask of it.
struct Request {
  std::string study;
  std::vector<std::string> overrides;
  bool json = false;
  std::string out;
  RunOptions options;
  CommandInputs inputs;
  /// The program prints warnings as they come, draws a progress bar and heeds signals.
  bool is_program = false;
  bool has_ranks = false;  ///< Other processes wait for this one.
  BackendChooser choose = choose_backend;

  Study read() const;
  /// Returns the files that a study has read.
  Paths files_read(const Study& read) const;
  /// Makes sure, before any work, that files of these names can be written under `--out`.
  void prepare_out(const std::vector<std::string>& names, const Paths& read) const;
  /// Prints them if this is the program, and returns them.
  std::vector<std::string> warn(std::vector<std::string> warnings) const;
};

void say(const std::vector<std::string>& warnings);

/// Runs a study and reports its progress. If the program has a checkpoint, SIGINT or SIGTERM saves
/// it.
Result run_with_progress(const Study& study, const Request& request, bool hedges);

CommandOutput study_command(const Request& request, bool hedges);

/// `path` is counted from 1, or is 0 for the central path.
CommandOutput explain_command(const Request& request, const std::string& id, std::uint64_t path);

CommandOutput check_command(const Request& request, CheckFor command);

CommandOutput tree_command(const Request& request);

CommandOutput devices_command();

/// Prints as it goes, and returns whether every check passed.
bool selftest_command(bool json, std::uint64_t paths);

/// Lists the examples if the name is empty.
CommandOutput example_command(const std::string& name);

}  // namespace lifehedge::host
