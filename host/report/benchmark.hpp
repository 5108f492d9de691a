#pragma once

#include <filesystem>
#include <string>

#include "host/diagnostics/benchmark.hpp"
#include "host/report/machine.hpp"

namespace lifehedge::host {

std::string to_json(const Benchmark& benchmark, const Machine& machine);

/// Reads what `to_json` wrote. Throws `InputError`.
Benchmark read_benchmark(const std::filesystem::path& file);

/// What stands above the measurements of a workload.
std::string heading_for(const std::string& name, const Workload& workload);
std::string summary_of(const Measurement& measurement);

/// One figure of two machines. The ratio is above 1 where the second is faster.
struct Contrast {
  const Measurement* a = nullptr;
  const Measurement* b = nullptr;
  std::string figure;  ///< A pass, for its path-steps a second; or a time, which begins `seconds`.
  Repeated of_a;
  Repeated of_b;
  double ratio = 0;

  /// The ranges of the repeats do not overlap.
  bool is_clear() const { return of_a.lowest > of_b.highest || of_b.lowest > of_a.highest; }
};

/// It points into both benchmarks.
struct SideBySide {
  const Benchmark& a;
  const Benchmark& b;
  std::vector<Contrast> contrasts;
  std::vector<std::string> warnings;
};

/// For each workload and precision: the fastest back end of each, and then those that both have.
SideBySide compare(const Benchmark& a, const Benchmark& b);

std::string summary_of(const SideBySide& comparison);
std::string to_json(const SideBySide& comparison);

}  // namespace lifehedge::host
