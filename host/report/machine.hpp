#pragma once

#include <string>
#include <vector>

#include "kernels/cuda/backend.hpp"

namespace lifehedge::host {

/// What paths can run on here.
struct Machine {
  std::vector<std::string> instruction_sets;  ///< The fastest first.
  int threads = 0;
  kernels::GpuSurvey cuda;
  std::string processor;
  kernels::Compiler llvm{};
  kernels::Compiler nvrtc{};
};

Machine survey_machine();

std::string summary_of(const Machine& machine);

/// The processor, its threads and the usable GPUs.
std::string one_line(const Machine& machine);

}  // namespace lifehedge::host
