#pragma once

#include <vector>

#include "host/plan/log_grid.hpp"
#include "host/plan/pools.hpp"
#include "host/plan/regressors.hpp"

namespace lifehedge::host {

struct GuideTerm {
  int regressor = 0;  ///< Counted from its pool's first.
  int curve = 0;
  double share = 1;  ///< Instruments of the same asset share its delta.
};

/// What the host needs to tabulate one of the kernels' guides.
struct GuideSpec {
  int pool = 0;
  int index = 0;  ///< Among the kernels' guides.
  std::vector<int> assets;
  LogGrid::Motion motion;   ///< Of the asset or the basket.
  std::vector<int> slopes;  ///< Factors and indices.
  /// The terms whose sum is the guide's own reserve and hedge.
  std::vector<GuideTerm> own_terms;
  /// In place of the reserve and its slopes, it has the holdings that hedge them in an asset that
  /// jumps, which are not their deltas.
  bool of_holdings = false;
  std::vector<GuideTerm> deltas{};  ///< The terms of a plain delta hedge.
};

/// Chooses the regressors of the kernels' pool of this index, and returns the guides that they
/// need.
///
/// A reserve that depends on assets is spanned by a guide for each asset, and for their basket if a
/// payment mixes them, times low powers of the factors. One that does not is spanned by quadratics
/// in the factors. Splines are added in any variable that a payment or an intensity bends in and
/// that no guide covers.
std::vector<GuideSpec> choose_basis(Builder& builder, const Book& book, const Dynamics& dynamics,
                                    SharedFeatures& shared, const PlannedPool& pool, int index);

}  // namespace lifehedge::host
