#pragma once

#include <CLI/App.hpp>
#include <string>

#include "host/calibrate/calibration.hpp"

namespace lifehedge::host {

/// `lifehedge calibrate`: its options, and what they ask for.
class CalibrateCommand {
 public:
  explicit CalibrateCommand(CLI::App& app);
  CalibrateCommand(const CalibrateCommand&) = delete;
  CalibrateCommand& operator=(const CalibrateCommand&) = delete;
  ~CalibrateCommand() = default;

  bool parsed() const { return command_->parsed(); }

  /// Returns what goes to standard output.
  std::string run();

 private:
  void add_polynomial();
  void add_mortality(const std::string& name, const std::string& help);
  void add_shared(CLI::App& command, Years& years);

  CLI::App* command_;
  CLI::App* polynomial_command_ = nullptr;
  PolynomialRequest polynomial_;
  FactorsRequest factors_;
  std::string sex_;
  std::string out_;
  bool json_ = false;
};

}  // namespace lifehedge::host
