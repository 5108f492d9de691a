#pragma once

#include "host/run/runner.hpp"

namespace lifehedge::host {

/// Returns as many paths for the fit as bring its own noise under half a percent of the residual.
///
/// Two fits on independent paths trade on the same few others. Half the variance of the difference
/// between their gains is what each one's noise adds to the residual, and falls as 1 / paths.
std::uint64_t enough_fit_paths(const Study& study, const Plan& plan, kernels::Backend& backend,
                               const Options& options, std::vector<std::string>& warnings);

}  // namespace lifehedge::host
