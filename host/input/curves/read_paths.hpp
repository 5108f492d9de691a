#pragma once

#include "host/io/files.hpp"
#include "host/model/curve.hpp"
#include "host/model/supplied_paths.hpp"

namespace lifehedge::host {

/// A column that a replay reads if the file has it.
struct WantedColumn {
  std::string name;
  bool is_price = true;  ///< It must then be positive.
};

/// Reads `market.paths`. Rows may be in any order in which each path's times ascend.
SuppliedPaths read_paths(const Value& map, Files& files,
                         const std::vector<WantedColumn>* wanted = nullptr);

/// Returns the curve of the paths' mean discount factors.
Curve mean_curve(const SuppliedPaths& supplied);

}  // namespace lifehedge::host
