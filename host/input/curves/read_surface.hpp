#pragma once

#include <vector>

#include "host/io/files.hpp"
#include "host/model/volatility.hpp"

namespace lifehedge::host {

/// Reads `{file, decimal}`: a CSV with a row for each point, or a matrix.
Surface read_surface(const Value& map, Files& files);

}  // namespace lifehedge::host
