#pragma once

#include <vector>

#include "kernels/cpu/scalar_lanes.hpp"
#include "kernels/cpu/tile.hpp"
#include "kernels/path/step.hpp"

namespace lifehedge::host {

/// Lets the host run path code on states of its own choosing, so that no formula is written twice.
class HostWorkspace {
 public:
  using Tile = kernels::CpuTile<kernels::ScalarLanes<double>>;

  HostWorkspace(const kernels::Plan& plan, int lanes)
      : view(kernels::host_view(plan, plan.numbers)),
        lanes_(lanes),
        rows_(static_cast<std::size_t>(plan.rows.count) * lanes),
        tallies_(plan.shape.tallies) {}

  /// A tile of the first `lanes` lanes. It cannot draw, and what it counts is dropped.
  Tile tile(int lanes) {
    return {{rows_.data(), lanes_, nullptr, nullptr, 0, tallies_.data()}, lanes, 0};
  }

  /// Valid until the plan next grows.
  const kernels::PlanView<double> view;

 private:
  int lanes_;
  std::vector<double> rows_;
  std::vector<double> tallies_;
};

using HostStep = kernels::Step<HostWorkspace::Tile>;

}  // namespace lifehedge::host
