#pragma once

#include <optional>
#include <vector>

#include "host/input/study.hpp"
#include "host/plan/centre.hpp"

namespace lifehedge::host {

/// How a table ends life: at its end, everyone who is not in a final state dies.
struct TableEnd {
  const AgeTable* table = nullptr;
  std::vector<int> destinations;  ///< For each transient state.
};

/// That of the table of deaths with the lowest last age, if the study has such a table.
std::optional<TableEnd> table_end(const Study& study);

/// When that happens to one life.
struct EndOfLife {
  double time = 0;
  /// A probability of 1 kills as the year of age begins, after that day's payments. Any other last
  /// probability lets some live through the year, but not to the day on which it is over.
  bool after_payments = false;
  std::vector<int> destinations;
};

std::optional<EndOfLife> end_of_life(const Study& study, const Centre& centre, const Life& life);

}  // namespace lifehedge::host
