#pragma once

#include <memory>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/cpu/batch.hpp"

namespace lifehedge::kernels {

/// The instruction sets that were built and that this processor can run, the fastest first. The
/// last is the portable one.
std::vector<Target> usable_targets();

/// The cores that this process may use.
int available_threads();

std::unique_ptr<Backend> make_cpu_backend(const Target& target, bool in_double, int threads);

/// Runs `turns` loops of multiply-adds on each thread, and returns the number of operations.
double cpu_multiply_adds(const Target& target, bool in_double, int threads, int turns);

/// The floating-point operations that the first paths of a job take: each sum, product, quotient,
/// root, exponential and logarithm of the path code is one.
double count_operations(const Plan& plan, const Job& job, int paths);

}  // namespace lifehedge::kernels
