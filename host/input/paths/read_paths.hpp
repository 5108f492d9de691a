#pragma once

#include <memory>
#include <optional>
#include <set>

#include "host/base/date.hpp"
#include "host/io/files.hpp"
#include "host/model/curve.hpp"
#include "host/model/supplied_paths.hpp"

namespace lifehedge::host {

/// A column of supplied paths, by the name that the study knows it by.
struct PathColumn {
  enum class Kind {
    price,
    bond,      ///< A price that may be missing once the bond has matured.
    level,     ///< A factor or a rate, of any sign, which is never given as returns.
    discount,  ///< From today.
    cash,      ///< A bank account, whose reciprocal discounts.
  };

  std::string name;
  Kind kind = Kind::price;
};

/// What a study wants of a file of paths.
struct PathRequest {
  std::optional<Date> today;
  /// For `replay_under`: the columns that are read if the file has them. Its paths may be one, and
  /// may start at any prices.
  std::optional<std::vector<PathColumn>> replayed{};
  /// Otherwise: the words of the study, as `normalised` gives them. A column is an asset if it is
  /// one of these, or is named under `columns` or `files`.
  std::set<std::string> words{};
};

/// Reads `market.paths`, or returns what an earlier call has read. Rows may be in any order in
/// which each path's times ascend.
std::shared_ptr<const SuppliedPaths> read_paths(const Value& map, const PathRequest& request,
                                                Files& files);

/// Returns the curve of the paths' mean discount factors.
Curve mean_curve(const SuppliedPaths& supplied);

}  // namespace lifehedge::host
