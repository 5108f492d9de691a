#pragma once

#include "host/run/runner.hpp"

namespace lifehedge::host {

struct FitPaths {
  std::uint64_t paths = 0;
  SavedWork done{};  ///< The first of them, if a pilot has run those already.
  std::vector<std::string> warnings{};
};

/// Returns as many paths for the fit as bring its own noise under half a percent of the residual.
///
/// The fit is solved each time that its paths have grown fourfold. The variance of the difference
/// between two such strategies' gains is the noise that the further paths have removed.
FitPaths enough_fit_paths(const Study& study, const Plan& plan, const RunContext& context);

}  // namespace lifehedge::host
