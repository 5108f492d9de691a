#pragma once

#include <vector>

#include "host/math/log_grid.hpp"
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
  std::vector<int> assets;
  LogGrid::Motion motion;   ///< The motion of the asset or the basket.
  std::vector<int> slopes;  ///< Factors and indices.
  /// The terms whose sum is the proxy reserve's own reserve and hedge.
  std::vector<ProxyTerm> own_terms;
  /// For an asset that jumps: the table holds the hedges of the reserve and its slopes, in place of
  /// those themselves. With jumps, such hedges are not deltas.
  bool of_holdings = false;
  std::vector<ProxyTerm> deltas{};  ///< The terms of a plain delta hedge.
};

/// The basis part of a plan, with what the solver needs to know of it.
struct BasisPlan {
  BasisRecords records;
  std::vector<ProxySpec> proxies;
  std::vector<Prior> priors;   ///< Laid out like a strategy's coefficients.
  std::vector<double> deltas;  ///< The proxies' own delta hedge, if a user strategy wants it.
  int regression_sums = 0;
  bool pooled = false;  ///< Some pool has several contracts.
};

/// All that the choice of a basis depends on.
struct BasisInputs {
  const Projection& projection;
  const Study& believed;  ///< The study that the hedger believes: the same, except for model risk.
  const Book& book;
  const MarketPlan& market;
  const PaymentPlan& payments;
};

/// Refuses a book that can be valued, but whose regressions would not fit in memory.
class TooManySums : public InputError {
 public:
  using InputError::InputError;
};

/// Sums each pool's payments and chooses its regressors. The proxy reserves have no tables yet.
BasisPlan plan_basis(const BasisInputs& inputs, const std::vector<PlannedPool>& pools,
                     Storage& storage);

}  // namespace lifehedge::host
