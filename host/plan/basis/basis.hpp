#pragma once

#include <set>
#include <vector>

#include "host/math/log_grid.hpp"
#include "host/plan/basis/lognormal/proxy.hpp"
#include "host/plan/liability/pools.hpp"
#include "host/plan/market/market.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {

using BasisRecords = kernels::BasisPart<kernels::Vector>;

/// A coefficient's prior, as in ridge regression. The strength is added to the sum of its
/// regressor's squares.
struct Prior {
  double value = 0;
  double strength = 0;
  /// The coefficient where other instruments span this one's return, so that it cannot be fitted.
  double if_redundant = 0;
};

struct ProxyTerm {
  int regressor = 0;  ///< Counted from its pool's first.
  int curve = 0;
  double share = 1;  ///< Instruments of the same asset share its delta.
};

/// What the host needs to tabulate one of the kernels' proxy reserves.
struct ProxySpec {
  int pool = 0;
  int index = 0;  ///< Among the kernels' proxy reserves.
  int asset = 0;
  LogGrid::Motion motion;
  std::vector<int> slopes;  ///< Factors and indices.
  /// The terms whose sum is the proxy reserve's own reserve and hedge.
  std::vector<ProxyTerm> own_terms;
  /// The table holds the hedges of the reserve and its slopes, in place of those themselves. With
  /// jumps or a risk premium, such hedges are not deltas.
  bool of_holdings = false;
  /// The reserve and the hedges are locally risk-minimizing for the grid's own steps. Under a risk
  /// premium, those differ from their limits in continuous time by as much as the step is long.
  bool by_steps = false;
  std::vector<ProxyTerm> deltas{};  ///< The terms of a plain delta hedge.
};

/// The basis part of a plan, with what the solver needs to know of it.
struct BasisPlan {
  BasisRecords records;
  std::vector<ProxySpec> proxies;
  std::vector<Prior> priors;   ///< Laid out like a strategy's coefficients.
  std::vector<double> deltas;  ///< The proxies' own delta hedge, if a user strategy wants it.
  std::vector<LognormalProxy> lognormal_proxies;  ///< By pool. Kept only for `replay_under`.
  std::set<int>
      matched_bonds;  ///< The zero bonds that are held against fixed payments at their maturity.
  int regression_sums = 0;
  bool pooled = false;  ///< Some pool has several contracts.

  /// Gives the last pool its sums, or returns false if they would pass the limit.
  bool place_sums();
};

/// All that the choice of a basis depends on.
struct BasisInputs {
  const Projection& projection;
  const Study& believed;  ///< The study that the hedger believes: the same, except for model risk.
  const Book& book;
  const MarketPlan& market;
  const CohortPlan& cohorts;
  const PaymentPlan& payments;
  /// Under model risk: the proxies that the hedge was fitted with.
  const std::vector<LognormalProxy>* fitted_proxies = nullptr;
};

/// Sums each pool's payments and chooses its regressors. The proxy reserves have no tables yet.
BasisPlan plan_basis(const BasisInputs& inputs, const std::vector<PlannedPool>& pools,
                     Storage& storage);

}  // namespace lifehedge::host
