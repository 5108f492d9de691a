#pragma once

#include <tbb/concurrent_unordered_map.h>

#include <atomic>
#include <boost/container_hash/hash.hpp>
#include <vector>

#include "host/plan/policies/policy_inputs.hpp"
#include "host/plan/policies/product_flows.hpp"

namespace lifehedge::host {

/// Works out a flow for one life, up to this time.
KnownFlow known_flow(const Flow& flow, const Piece& piece, double end);

/// The intensities' `KnownFlow`s. Working one out is most of the cost of staging a policy, and a
/// large book has many lives of each age, so they are kept. It may be used on several threads at
/// once, and what it returns does not depend on what it has kept.
class KnownIntensities {
 public:
  /// `spare` holds the result if it is not kept.
  const KnownFlow& of(const Flow& flow, const Piece& piece, KnownFlow& spare);

 private:
  using Key = std::pair<const Formula*, std::vector<double>>;

  tbb::concurrent_unordered_map<Key, KnownFlow, boost::hash<Key>> kept_;
  std::atomic<std::size_t> numbers_ = 0;
};

}  // namespace lifehedge::host
