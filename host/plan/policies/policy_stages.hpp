#pragma once

#include <deque>
#include <span>

#include "host/plan/policies/known_flows.hpp"
#include "host/plan/policies/product_program.hpp"
#include "host/plan/policies/staged_policies.hpp"

namespace lifehedge::host {

/// What the stages of all a book's policies are made from.
struct StageSource {
  const Projection& projection;
  const PolicyMarket& market;
  const std::deque<ProductModel>& models;
  KnownIntensities& intensities;
  bool observes = false;  ///< A hedge sees each policy at the start of each step.
  SpotShift shift{};
  std::span<const double> weights{};  ///< For each of the points, if they are samples.
};

/// Lays each policy's own dates over the grid, and adds it. A step is cut at each date on which
/// something is due, a window opens or closes, or the random factor of a flow jumps.
void add_stages(const StageSource& source, std::span<const int> points, StagedPolicies& staged);

}  // namespace lifehedge::host
