#pragma once

#include <optional>
#include <vector>

namespace lifehedge::host {

/// A model point's holding of its contract, and what is known of the value of a unit.
struct Position {
  double units = 0;
  double today = 0;  ///< What a unit pays today. The kernels leave this out.
  std::optional<double>
      exact;  ///< The value of a unit's later payments, if none of them is random.
};

struct YearlyFlow {
  double amount = 0;
  double present_value = 0;
};

/// Amounts at each whole year from today on, by state.
using ByYear = std::vector<std::vector<double>>;

/// What is known of a book without simulating any path.
struct BookValues {
  std::vector<Position> positions;  ///< For each model point.
  /// The cash flows from year 1 on, if the whole book's value is exact.
  std::optional<std::vector<YearlyFlow>> exact_flows;
  ByYear central_lives;   ///< The expected lives, with the risk factors on their central path.
  ByYear exact_reserves;  ///< Discounted. Valid if the book is exact and has several live states.
};

}  // namespace lifehedge::host
