#pragma once

#include <cstddef>

#include "kernels/backend.hpp"
#include "kernels/cuda/launch.cuh"

namespace lifehedge::kernels {

/// Elements of each device buffer that one batch needs.
struct Footprint {
  std::size_t workspaces = 0;
  std::size_t outputs = 0;
  std::size_t slice_totals = 0;
  std::size_t totals = 0;

  std::size_t bytes(std::size_t real_size) const {
    return workspaces * real_size + (outputs + slice_totals + totals) * sizeof(double);
  }
};

Footprint footprint_of(const Plan& plan, const Settings& settings, const Geometry& geometry);

/// Chooses how to cut a job up. It depends on the plan and the job alone, so that results do not
/// depend on the device's size, its free memory, or how many devices there are.
Geometry geometry_for(const Plan& plan, const Job& job, std::size_t real_size);

/// Moves the workspace to shared memory if it takes at most `limit` bytes. That changes no bits.
Geometry with_shared_workspace(Geometry geometry, const Plan& plan, std::size_t real_size,
                               std::size_t limit);

/// Halves what a batch needs, for when not even one fits. Returns false if nothing is left to
/// halve.
bool shrink(Geometry& geometry, const Job& job);

/// The most parts of the book that any block runs: partitions, or policies.
int book_parts_of(const Plan& plan, Pass pass, const Geometry& geometry);

}  // namespace lifehedge::kernels
