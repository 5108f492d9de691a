#pragma once

#include <memory>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/cpu/batch.hpp"

namespace lifehedge::kernels {

/// The instruction sets that this processor can run, the fastest first. The last is the portable
/// one.
std::vector<Target> usable_targets();

/// The cores that this process may use.
int available_threads();

std::unique_ptr<Backend> make_cpu_backend(const Target& target, bool in_double, int threads);

}  // namespace lifehedge::kernels
