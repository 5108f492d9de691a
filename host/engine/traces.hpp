#pragma once

#include <functional>
#include <span>
#include "host/run/runner.hpp"

namespace lifehedge::host {

/// Refuses a number of paths that is too many to save.
void check_saved_paths(const Study& study, const Plan& plan, const Options& options);

/// Adds a path to some lists, given its number and its amounts by date and column.
using TracedPath = std::function<void(std::uint64_t, std::span<const double>, Lists&)>;

/// Runs a plan's trace in the job's batches, and gathers the paths in their order, as
/// `Runner::gather` does.
Lists gather_trace(const Plan& plan, kernels::Job job, std::string_view stage,
                   const RunContext& context, Lists empty, const TracedPath& add);

/// Walks the first paths of the `replay` again, for what the options ask of them: the bands and the
/// remaining risk, and the saved paths.
void add_traces(const Study& study, const Plan& plan, const kernels::Job& replay,
                const RunContext& context, Result& result);

}  // namespace lifehedge::host
