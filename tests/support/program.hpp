#pragma once

#include <string>
#include <vector>

namespace lifehedge::test {

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;
  long peak_kilobytes = 0;
};

enum class ErrorStream { file, terminal };

/// Runs the built program.
Outcome run_program(std::vector<std::string> arguments, ErrorStream errors = ErrorStream::file);

/// Runs a script in `sh`, where "$@" is the built program with these arguments.
Outcome run_in_shell(const std::string& script, std::vector<std::string> arguments);

}  // namespace lifehedge::test
