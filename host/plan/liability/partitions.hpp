#pragma once

#include <vector>

#include "host/plan/liability/pools.hpp"

namespace lifehedge::host {

/// What a pool's regression and its hedgers need of each partition that the pool lies in.
struct PoolNeeds {
  int steps = 0;
  int feature_rows = 0;
  int carried_rows = 0;
};

struct PartitionRules {
  bool samples_lives = false;
  /// A belief, a holding or a trade depends on all the lives, so they must share one partition.
  bool together = false;
  bool trades_throughout = false;  ///< Every subpool runs as long as its pool, for user strategies.
  std::vector<PoolNeeds> pools;
};

/// Where a model point is among the kernels' records.
struct Placement {
  int contract = -1;  ///< Counted over the contracts, and then over the guarantee groups' members.
  int holder = -1;    ///< Set only if lives are sampled.
};

struct PartitionedBook {
  LiabilityRecords records;
  std::vector<Placement> placements;
  int lane_scratch = 0;  ///< The scratch that the strike indices need.
};

/// Completes the liability's `records`: divides the pools' contracts and lives among partitions,
/// and gives each its rows. All partitions use the same rows, one after another.
PartitionedBook partition_book(const Projection& projection, const Book& book,
                               const PaymentPlan& payments, const std::vector<PlannedPool>& pools,
                               const PartitionRules& rules, LiabilityRecords records,
                               Storage& storage);

}  // namespace lifehedge::host
