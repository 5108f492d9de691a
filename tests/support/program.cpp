#include "tests/support/program.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdlib>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Outcome spawn(std::vector<std::string> arguments, ErrorStream errors) {
  const Folder folder;
  const std::string out = folder.path() / "out";
  std::string err = folder.path() / "err";
  const int terminal = errors == ErrorStream::terminal ? posix_openpt(O_RDWR | O_NOCTTY) : -1;
  if (terminal >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0) err = ptsname(terminal);

  std::vector<char*> argv;
  argv.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, err.c_str(),
                                   O_WRONLY | O_CREAT | O_NOCTTY, 0600);
  pid_t child = 0;
  const int failure = posix_spawn(&child, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) throw std::runtime_error("cannot start " + arguments[0]);

  Outcome outcome;
  if (terminal >= 0) {
    std::array<char, 1024> chunk{};
    for (ssize_t count = 0; (count = read(terminal, chunk.data(), chunk.size())) > 0;)
      outcome.err.append(chunk.data(), count);
    close(terminal);
  }
  int status = 0;
  rusage usage{};
  wait4(child, &status, 0, &usage);
  outcome.status = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  outcome.out = folder.read("out");
  if (terminal < 0) outcome.err = folder.read("err");
  outcome.peak_kilobytes = usage.ru_maxrss;
  return outcome;
}

}  // namespace

Outcome run_program(std::vector<std::string> arguments, ErrorStream errors) {
  arguments.insert(arguments.begin(), program_folder() / "lifehedge");
  return spawn(std::move(arguments), errors);
}

Outcome run_in_shell(const std::string& script, std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(),
                   {"/bin/sh", "-c", script, "sh", program_folder() / "lifehedge"});
  return spawn(std::move(arguments), ErrorStream::file);
}

}  // namespace lifehedge::test
