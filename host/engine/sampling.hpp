#pragma once

#include "host/results/simulated.hpp"
#include "host/run/runner.hpp"

// How many paths a value or a replay takes, and of what kind.

namespace lifehedge::host {

/// A run with a target takes at least this many paths. With fewer, it could stop only because its
/// error happens to look small. On own paths they are shared out among the parts of the book.
constexpr double fewest_for_target = 4'096;
constexpr double fewest_own_paths = 32;

/// How the paths of one pass are drawn, and when it stops.
struct PathDesign {
  kernels::Sampling sampling = kernels::Sampling::independent;
  Stratification strata{};
  TargetError value_target{};
  TargetError risk_target{};
  /// Under a target: the paths that a pilot on other paths found to be needed.
  double least_paths = 0;
  double rare_paths = 0;  ///< Under a target: the paths that meet a rare condition often enough.
};

/// Returns the study's choice of sampling for a value, or else the kind that a pilot on other paths
/// finds clearly best. A short run has no pilot, and takes independent paths.
PathDesign design_value(const Study& study, const Plan& plan, const RunContext& context);

/// The same for a replay. It finds the value too, unless the market has a risk premium.
PathDesign design_replay(const Study& study, const Plan& plan, const kernels::Job& job,
                         const RunContext& context);

/// Sobol's points come in whole scrambles, and enough of them for a standard error.
std::uint64_t paths_for(kernels::Sampling sampling, std::uint64_t wanted);

/// Runs a pass over the job's paths, or over as many as the design's targets need.
Simulated simulate(const Study& study, const Plan& plan, Runner& runner, kernels::Job job,
                   const PathDesign& design, std::string_view stage);

/// The same for the pass that finds the value. Where its paths are too few for a rare condition, it
/// goes on if it has a target, and otherwise adds a warning.
Simulated simulate_value(const Study& study, const Plan& plan, Runner& runner,
                         const kernels::Job& job, PathDesign design, std::string_view stage,
                         const RunContext& context, std::vector<std::string>& warnings);

/// Adds a warning if too few paths differ from the rest for the value's standard error to be
/// trusted. On Sobol points it also raises that error to what a jump in the payments could hide.
void check_standard_error(const Study& study, const Plan& plan, const Simulated& pass,
                          const RunContext& context, Result& result);

}  // namespace lifehedge::host
