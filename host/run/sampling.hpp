#pragma once

#include "host/run/runner.hpp"

// How many paths a value takes, and of what kind.

namespace lifehedge::host {

/// The study's choice. Or else whether a pilot on other paths finds a tenth less variance with
/// antithetic ones; a short run has no pilot, and takes none.
bool takes_antithetic(const Study& study, const Plan& plan, kernels::Backend& backend,
                      const Options& options);

/// The totals of a pass that finds the value: over the job's paths, or over as many as the study's
/// target needs. Sets `end_path` to that number.
const std::vector<double>& total_for_value(const Study& study, const Plan& plan, Runner& runner,
                                           kernels::Job& job, std::string_view stage);

}  // namespace lifehedge::host
