#pragma once

#include "host/engine/engine.hpp"

namespace lifehedge::host {

/// Values a study by the run's method, and finds its sensitivities.
Valuation value_with_sensitivities(const Study& study, const RunContext& context);

/// Adds the sensitivities to a hedge's result, from as many paths as it had.
void add_sensitivities(const Study& study, const RunContext& context, Result& result);

}  // namespace lifehedge::host
