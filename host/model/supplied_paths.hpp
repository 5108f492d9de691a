#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "host/base/place.hpp"

namespace lifehedge::host {

/// The market as the user's own scenario generator, or history, gives it.
struct SuppliedPaths {
  std::vector<double> times;  ///< From 0 on.
  std::vector<std::string> labels;
  /// The columns that were read. Under `market.paths` they are the assets. For `replay_under` they
  /// may also be factors, the short rate and instruments.
  std::vector<std::string> columns;
  /// For each path, time by time: the discount factor from today, and then each column.
  std::vector<std::vector<double>> paths;
  bool has_discount = true;  ///< If not, the discount factors are all 1, and the model's apply.
  bool has_random_discount = false;
  Place place;

  double discount(std::size_t path, std::size_t date) const {
    return paths[path][date * (1 + columns.size())];
  }
  double at(std::size_t path, std::size_t date, std::size_t column) const {
    return paths[path][date * (1 + columns.size()) + 1 + column];
  }
  std::optional<std::size_t> find(const std::string& name) const {
    const auto found = std::ranges::find(columns, name);
    if (found == columns.end()) return std::nullopt;
    return found - columns.begin();
  }
};

}  // namespace lifehedge::host
