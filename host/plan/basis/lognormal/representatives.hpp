#pragma once

#include <map>
#include <vector>

#include "host/plan/liability/pools.hpp"
#include "host/plan/market/dynamics.hpp"

namespace lifehedge::host::lognormal {

/// One policy that stands for the contracts of its pool whose payments are most like its own.
struct Representative {
  /// One payment rule.
  struct Rule {
    const Payment* payment = nullptr;
    Expression amount;  ///< The random part; null for 1.
    std::map<int, double>
        units;  ///< By schedule: how many of this policy's amounts the contracts make.
  };

  const ModelPoint* model = nullptr;
  std::vector<Rule> rules;
};

/// Returns up to `most` representatives of a pool. Contracts are alike if they have similar terms,
/// and their amounts are in similar proportions over a range of markets.
std::vector<Representative> representatives_of(const Projection& projection,
                                               const Dynamics& dynamics, const Book& book,
                                               const PlannedPool& pool, const PaymentPlan& payments,
                                               int most);

}  // namespace lifehedge::host::lognormal
