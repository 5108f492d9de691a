#pragma once

#include "host/run/runner.hpp"

// How many paths a value takes, and of what kind.

namespace lifehedge::host {

/// Returns the study's choice of sampling, or else the kind that a pilot on other paths finds
/// clearly best. A short run has no pilot, and takes independent paths.
kernels::Sampling choose_sampling(const Study& study, const Plan& plan, kernels::Backend& backend,
                                  const Options& options);

/// Sobol's points come in whole scrambles, and enough of them for a standard error.
std::uint64_t paths_for(kernels::Sampling sampling, std::uint64_t wanted);

/// The totals of a pass that finds the value: over the job's paths, or over as many as the study's
/// target needs. Sets `end_path` to that number.
const std::vector<double>& total_for_value(const Study& study, const Plan& plan, Runner& runner,
                                           kernels::Job& job, std::string_view stage);

}  // namespace lifehedge::host
