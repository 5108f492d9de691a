#pragma once

#include "host/cli/commands.hpp"

namespace lifehedge::host {

/// Runs a command, prints its output and writes its files. Returns the exit status, or throws.
int run_as_program(const std::vector<std::string>& arguments, Request request);

/// Runs the program, and turns any exception into a message and an exit status.
int exit_status_of(const std::function<int()>& program);

}  // namespace lifehedge::host
