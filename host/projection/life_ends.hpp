#pragma once

#include <optional>
#include <span>
#include <vector>

#include "host/model/study.hpp"
#include "host/projection/central_path.hpp"

namespace lifehedge::host {

/// When and how a table ends one life.
struct EndOfLife {
  double time = 0;
  /// If the last probability is 1, everyone dies as that year of age begins, after that day's
  /// payments. With any other last probability some live through the year, but die just before it
  /// is over.
  bool after_payments = false;
  int rule = 0;
  std::span<const int> destinations;  ///< The state that lives go to, from each transient state.
};

/// The ways in which tables end life. With one life there is one rule, and with several there is
/// one for each table.
class LifeEnds {
 public:
  explicit LifeEnds(const Study& study);

  /// Each rule's destinations.
  const std::vector<std::vector<int>>& rules() const { return rules_; }

  /// Where lives go when everyone dies. Empty if no table ends life.
  const std::vector<int>& deaths() const { return deaths_; }

  /// Returns the end of the first table, at which everyone in a cohort dies.
  std::optional<EndOfLife> first(const CentralPath& central_path, const Life& life) const;

  /// Returns the ends that come within a policy's term, in order.
  std::vector<EndOfLife> of(const CentralPath& central_path, const ModelPoint& point,
                            const Life& life) const;

 private:
  const Study& study_;
  std::vector<int> deaths_;
  std::vector<const AgeTable*> tables_;  ///< Each rule's, if there are several lives.
  std::vector<std::vector<int>> rules_;
};

}  // namespace lifehedge::host
