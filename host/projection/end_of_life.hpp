#pragma once

#include <optional>
#include <vector>

#include "host/model/study.hpp"
#include "host/projection/central_path.hpp"

namespace lifehedge::host {

/// How a table ends life: at its end, everyone who is not in a final state dies.
struct TableEnd {
  const AgeTable* table = nullptr;
  std::vector<int> destinations;  ///< The state that lives go to, for each transient state.
};

/// Returns the end of the table of deaths with the lowest last age, if the study has such a table.
std::optional<TableEnd> table_end(const Study& study);

/// When a table ends one life.
struct EndOfLife {
  double time = 0;
  /// If the last probability is 1, everyone dies as that year of age begins, after that day's
  /// payments. With any other last probability some live through the year, but die just before it
  /// is over.
  bool after_payments = false;
  std::vector<int> destinations;
};

/// Returns when one table ends a life, without the destinations.
EndOfLife end_by(const Study& study, const CentralPath& central_path, const AgeTable& table,
                 const Life& life);

/// Returns when the first table does.
std::optional<EndOfLife> end_of_life(const Study& study, const CentralPath& central_path,
                                     const Life& life);

}  // namespace lifehedge::host
