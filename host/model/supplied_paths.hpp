#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "host/base/place.hpp"

namespace lifehedge::host {

/// The market as the user's own scenario generator gives it.
struct SuppliedPaths {
  std::vector<double> times;  ///< From 0 on.
  std::vector<std::string> assets;
  /// For each path, time by time: the discount factor from today, and then each asset's price.
  std::vector<std::vector<double>> paths;
  bool has_random_discount = false;
  Place place;

  double discount(std::size_t path, std::size_t date) const {
    return paths[path][date * (1 + assets.size())];
  }
  double price(std::size_t path, std::size_t date, std::size_t asset) const {
    return paths[path][date * (1 + assets.size()) + 1 + asset];
  }
};

}  // namespace lifehedge::host
