#pragma once

#include <filesystem>
#include <functional>
#include <string_view>
#include <vector>

#include "lifehedge/result.hpp"
#include "lifehedge/study.hpp"

namespace lifehedge {

enum class Backend { automatic, cpu, cuda };

/// The precision of the arithmetic on each path. Sums are always merged in double.
enum class Precision { single, double_ };

enum class Method {
  regression,  ///< The simulation engine, for any study.
  analytic,    ///< Closed forms, with continuous trading. Throws `InputError` where there are none.
  single_jump  ///< The formulas of Biagini, Groll and Widenmann, exact for one transition only.
};

struct Options {
  Backend backend = Backend::automatic;
  Precision precision = Precision::single;
  int threads = 0;  ///< 0 takes the cores that this process may use.
  /// The GPUs to use, all of which must work. If empty, all that do work share the paths.
  std::vector<int> devices;
  /// If not empty, progress is saved there every few seconds, and continued from if it exists. A
  /// failure to save is a warning.
  std::filesystem::path checkpoint;
  /// Called with the stage and the share that is done. In the stage "plan" that is a share of one
  /// part of the preparation, and afterwards of all the paths. Further passes, as for scenarios,
  /// count from 0 again. Calls never overlap, but may come from any thread. An exception that it
  /// throws stops the run.
  std::function<void(std::string_view stage, double done)> progress;

  Method method = Method::regression;
  bool over_time =
      false;  ///< A hedge by the regression also finds its bands and its remaining risk.
  /// The number of replayed paths that a hedge by the regression keeps.
  std::uint64_t saved_paths = 0;
  bool sensitivities = false;  ///< Also finds `Result::sensitivities`.
};

/// The value of the book, of each product and of each model point.
Result value(const Study& study, const Options& options = {});

/// The same, plus the risk-minimizing strategy and the risk that it leaves.
Result hedge(const Study& study, const Options& options = {});

std::string_view version();

}  // namespace lifehedge
