#pragma once

#include "host/io/files.hpp"
#include "host/model/curve.hpp"
#include "host/model/supplied_paths.hpp"

namespace lifehedge::host {

/// Reads `market.paths`. Rows may be in any order in which each path's times ascend.
SuppliedPaths read_paths(const Value& map, Files& files);

/// Returns the curve of the paths' mean discount factors.
Curve mean_curve(const SuppliedPaths& supplied);

}  // namespace lifehedge::host
