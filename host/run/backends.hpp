#pragma once

#include <memory>
#include <string>

#include "kernels/backend.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

struct ChosenBackend {
  std::unique_ptr<kernels::Backend> backend;
  std::string passed_over;  ///< Why `automatic` did not take a GPU, or not all of them.
};

/// Throws `std::runtime_error` with the cause if a GPU is required and cannot be used.
ChosenBackend choose_backend(const Options& options);

}  // namespace lifehedge::host
