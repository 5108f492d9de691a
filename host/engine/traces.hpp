#pragma once

#include "host/run/runner.hpp"

namespace lifehedge::host {

/// Refuses a number of paths that is too many to save.
void check_saved_paths(const Study& study, const Plan& plan, const Options& options);

/// Runs a plan's trace in the job's batches, and returns its amounts by path, date and column.
std::vector<double> trace_cells(const Plan& plan, kernels::Job job, std::string_view stage,
                                kernels::Backend& backend, const Options& options);

/// Walks the first paths of the `replay` again, for what the options ask of them: the bands and the
/// remaining risk, and the saved paths.
void add_traces(const Study& study, const Plan& plan, const kernels::Job& replay,
                kernels::Backend& backend, const Options& options, Result& result);

}  // namespace lifehedge::host
