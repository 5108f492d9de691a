#pragma once

#include "host/engine/engine.hpp"

namespace lifehedge::host {

/// Values each of the study's scenarios on the paths of `base`, which is its own valuation by the
/// same method, and adds them to a result for the study.
void add_scenario_values(const Study& study, const Valuation& base, const RunContext& context,
                         Result& result);

/// Makes a simulation use the paths of an earlier run.
void take_paths_of(const RunInfo& run, Simulation& simulation);

/// Returns the standard error of a difference on the same paths, from the interleaved sums. They
/// are independent, and hold almost equal numbers of paths.
double error_of_difference(const Valuation& a, const Valuation& b);

/// By the run's method.
Valuation value_by_method(const Study& study, const RunContext& context);

/// Runs an action, and names the scenario in any `InputError` that it throws.
void in_scenario(const Scenario& scenario, const std::function<void()>& action);

}  // namespace lifehedge::host
