#pragma once

#include "host/cli/commands.hpp"

namespace lifehedge::host {

/// Hedges the study at every point of a grid. Each of `varied` is `KEY=A,B,C`, and the key `method`
/// stands for that option. Runs that the folder's `sweep.json` holds already are not repeated.
CommandOutput sweep_command(const Request& request, const std::vector<std::string>& varied);

}  // namespace lifehedge::host
