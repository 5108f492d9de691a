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
};

Machine survey_machine();

std::string summary_of(const Machine& machine);

}  // namespace lifehedge::host
