#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "lifehedge/study.hpp"
#include "tests/kernels/cuda/ptx/counts.hpp"

namespace lifehedge::test {

struct CountSettings {
  int paths = 256;
  int architecture = 90;
  bool compiled = true;  ///< NVRTC compiles the kernels for the study, as it does for a long run.
  bool hedges = true;    ///< Otherwise only the valuation is counted.
  bool all_passes = false;  ///< Also the sensitivities, the split by source and a trace.
  bool runs = true;    ///< Otherwise the kernels are only compiled and launched, and count nothing.
  bool lists = false;  ///< Keeps a count for each instruction.
};

/// What all the kernels of one pass executed.
struct PassCount {
  ptx::Counts counts;
  double path_steps = 0;
  /// The same with each model point's own steps counted in place of the study's.
  double policy_path_steps = 0;
  std::size_t shared_bytes = 0;
  std::string_view ptx;    ///< Of the kernel that NVRTC compiled, if it did.
  std::string kernel_key;  ///< All that NVRTC was given. The cache knows the kernel by its hash.

  double per_path_step() const {
    return static_cast<double>(counts.all_instructions()) / path_steps;
  }
};

/// Values and hedges a study on the CPU, and runs the first paths of each pass on the PTX
/// interpreter too, in single precision. Returns the counts by the name of the pass. Throws if the
/// two disagree, so that no count is of a wrong kernel.
std::map<std::string, PassCount> count_instructions(const Study& study,
                                                    const CountSettings& settings);

}  // namespace lifehedge::test
