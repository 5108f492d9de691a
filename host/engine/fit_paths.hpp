#pragma once

#include "host/run/runner.hpp"

namespace lifehedge::host {

/// Returns as many paths for the fit as bring its own noise under half a percent of the residual.
///
/// Each pilot fit has four times the paths of the one before, and is independent of it. The
/// variance of the difference between their gains is the sum of what their noise adds to the
/// residual.
std::uint64_t enough_fit_paths(const Study& study, const Plan& plan, kernels::Backend& backend,
                               const Options& options, std::vector<std::string>& warnings);

}  // namespace lifehedge::host
