#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "host/diagnostics/workloads.hpp"
#include "host/run/backends.hpp"

namespace lifehedge::host {

/// A figure's summary over the repeated runs.
struct Repeated {
  double median = 0;
  double lowest = 0;
  double highest = 0;
};

Repeated over_repeats(std::vector<double> values);

struct PassSpeed {
  std::string name;
  Repeated path_steps_per_second;
  double operations_per_path_step = 0;
  double share_of_peak = 0;
};

/// The seconds that a user waits for a command, from reading the study to the result.
struct JobTime {
  std::string name;
  double cold = 0;  ///< With nothing compiled beforehand.
  double warm = 0;  ///< On a new back end, which finds the kernels that the cold job stored.
  double outside_backend = 0;  ///< Of the warm job: reading, planning, learning and solving.
};

/// One workload on one back end. If it has faults, it has no speeds.
struct Measurement {
  std::string workload;
  std::string work_hash;
  std::string backend;
  std::string precision;
  std::string device;
  std::uint64_t paths = 0;
  int steps = 0;
  double peak =
      0;  ///< Operations a second in multiply-adds, on this hardware and in this precision.
  std::vector<PassSpeed> passes;
  double accuracy = 0;
  Repeated seconds_to_accuracy;
  std::vector<std::string> faults;
  /// Releases up to 0.4.0 did not record it.
  std::optional<kernels::Compiler> compiler{};
  std::vector<JobTime> jobs{};
};

struct Benchmark {
  std::string version;
  std::string hardware;
  int repeats = 0;
  std::vector<Measurement> measurements;
};

struct BenchSettings {
  int repeats = 3;
  double seconds = 1;  ///< Paths are added until a run's passes take about this long.
};

/// Runs a workload on each back end, and reports each measurement as soon as it is made.
void measure(const std::string& name, const Workload& workload,
             const std::vector<TestedBackend>& backends, const BenchSettings& settings,
             const std::function<void(const Measurement&)>& report);

}  // namespace lifehedge::host
