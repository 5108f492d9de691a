#pragma once

#include <CLI/App.hpp>
#include <string>

#include "host/calibrate/calibration.hpp"
#include "host/cli/commands.hpp"

namespace lifehedge::host {

/// `lifehedge calibrate`: its options, and what they ask for.
class CalibrateCommand {
 public:
  /// The options `--json` and `--out` go to the request.
  CalibrateCommand(CLI::App& app, Request& request);
  CalibrateCommand(const CalibrateCommand&) = delete;
  CalibrateCommand& operator=(const CalibrateCommand&) = delete;
  ~CalibrateCommand() = default;

  bool parsed() const { return command_->parsed(); }

  CommandOutput run();

 private:
  void add_polynomial();
  void add_mortality(const std::string& name, const std::string& help);
  void add_shared(CLI::App& command, Years& years);

  Request& request_;
  CLI::App* command_;
  CLI::App* polynomial_command_ = nullptr;
  PolynomialRequest polynomial_;
  FactorsRequest factors_;
  std::string sex_;
};

}  // namespace lifehedge::host
