#pragma once

#include <CLI/App.hpp>
#include <filesystem>
#include <string>
#include <vector>

#include "host/diagnostics/benchmark.hpp"

namespace lifehedge::host {

/// `lifehedge bench` and `bench compare`: their options, and what they ask for.
class BenchCommand {
 public:
  explicit BenchCommand(CLI::App& app);
  BenchCommand(const BenchCommand&) = delete;
  BenchCommand& operator=(const BenchCommand&) = delete;
  ~BenchCommand() = default;

  bool parsed() const { return command_->parsed(); }

  /// Prints as it goes, and returns whether every answer was right.
  bool run() const;

 private:
  void compare_files() const;
  std::filesystem::path output_file() const;

  CLI::App* command_;
  CLI::App* compare_command_;
  BenchSettings settings_;
  int threads_ = 0;
  std::vector<std::string> only_;
  std::string out_;
  std::string first_file_;
  std::string second_file_;
  bool json_ = false;
};

}  // namespace lifehedge::host
