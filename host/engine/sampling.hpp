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

/// Adds a warning if too few paths differ from the rest for the value's standard error to be
/// trusted. On Sobol points it also raises that error to what a jump in the payments could hide.
void check_standard_error(const Study& study, const Plan& plan, const kernels::Job& job,
                          std::span<const double> totals, kernels::Backend& backend,
                          const Options& options, Result& result);

}  // namespace lifehedge::host
