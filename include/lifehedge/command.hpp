#pragma once

#include <string_view>

#include "lifehedge/data_frame.hpp"

// The program's commands, for other programs and for other languages.

namespace lifehedge {

struct CommandInputs {
  /// The study or the tree as YAML. The file that the arguments name is then not read.
  std::optional<std::string> yaml{};
  FrameFinder find_frame{};
  /// These two are as in `Options`.
  std::function<void(std::string_view stage, double done)> progress{};
  bool over_time = false;
};

struct OutputFile {
  std::string name;
  std::string content;
};

/// What a command found. Each form is made when it is called for, and is null if the command has
/// no such form.
struct CommandOutput {
  std::vector<std::string> warnings{};
  std::function<std::string()> summary{};
  std::function<std::string()> json{};
  /// The JSON with an empty list of model points, which is quick for a book of any size.
  std::function<std::string()> brief_json{};
  std::function<std::string()> report{};  ///< A page of HTML.
  /// One for each CSV file, under its name without the extension.
  std::function<std::vector<DataFrame>()> tables{};
  /// Writes what the program writes under `--out`.
  std::function<void(const std::filesystem::path& folder)> write{};
  /// Those same files, and the files that the command read.
  std::function<std::vector<OutputFile>()> files{};
  std::vector<std::filesystem::path> inputs{};
};

/// Writes files in a folder, each whole or not at all, and never at once with another run. Throws
/// `InputError` if one would replace an input. Returns a warning if another run's files remain.
std::vector<std::string> write_files(const std::filesystem::path& folder,
                                     std::vector<OutputFile> files,
                                     const std::vector<std::filesystem::path>& inputs);

/// Runs any command but `bench` and `selftest`, as in `{"hedge", "study.yaml", "--paths=1000"}`,
/// and prints nothing. `--out` makes sure that its folder can be written, and keeps a sweep's
/// progress there; the rest is left to `CommandOutput::write`. Throws `InputError`.
CommandOutput run_command(const std::vector<std::string>& arguments,
                          const CommandInputs& inputs = {});

/// Does all that the program does, but in one process only, and returns its exit status.
int run_program(const std::vector<std::string>& arguments, const FrameFinder& find_frame = {});

}  // namespace lifehedge
