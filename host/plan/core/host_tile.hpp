#pragma once

#include <vector>

#include "kernels/cpu/scalar_lanes.hpp"
#include "kernels/cpu/tile.hpp"
#include "kernels/path/core/step.hpp"

namespace lifehedge::host {

/// Lets the host run path code on states of its own choosing, so that no formula is written twice.
class HostWorkspace {
 public:
  using Tile = kernels::CpuTile<kernels::ScalarLanes<double>>;

  HostWorkspace(const kernels::Plan& plan, int lanes)
      : HostWorkspace(kernels::host_view(plan), lanes) {}
  HostWorkspace(const kernels::PlanView<double>& plan, int lanes)
      : view(plan),
        lanes_(lanes),
        rows_(static_cast<std::size_t>(plan.rows.count) * lanes),
        fault_counters_(plan.shape.fault_counters) {}

  /// A tile of the first `lanes` lanes. It cannot draw, and what it counts is dropped.
  Tile tile(int lanes) {
    return {{rows_.data(), lanes_, nullptr, nullptr, 0, fault_counters_.data()}, lanes, 0};
  }

  const kernels::PlanView<double> view;

 private:
  int lanes_;
  std::vector<double> rows_;
  std::vector<double> fault_counters_;
};

using HostStep = kernels::Step<HostWorkspace::Tile>;

/// Returns a view of one part of a plan, in the host's memory.
template <template <template <class> class> class Part>
Part<kernels::Span> part_view(const Part<kernels::Vector>& part) {
  return kernels::view_of<Part<kernels::Span>>(
      part, [](const auto& records) { return kernels::span_of(records); });
}

}  // namespace lifehedge::host
