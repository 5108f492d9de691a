#pragma once

#include <map>
#include <vector>

#include "host/plan/pools.hpp"

namespace lifehedge::host {

/// What moves a pool's reserve.
struct Exposure {
  std::vector<int> assets;
  std::vector<int> others;       ///< Factors and indices.
  Variables bent = 0;            ///< Those others that need splines.
  bool mixes_assets = false;     ///< It is not a sum of functions of one asset each.
  bool one_date = true;          ///< It has a single payment, in one state or in several.
  bool separable = false;        ///< The reserve is a function of the assets times one of the rest.
  std::vector<int> instruments;  ///< Those that move with it.
  std::map<int, Variables> hedged;  ///< What each of them can hedge.
  bool correlated = false;          ///< Some of them is, with anything.
};

Exposure exposure_of(const Study& study, const Book& book, const PlannedPool& pool);

/// Each asset's weight in a basket: the payments' sensitivity to it, over a range of markets.
std::vector<double> basket_weights(const Centre& centre, const Book& book, const PlannedPool& pool,
                                   const std::vector<int>& assets);

}  // namespace lifehedge::host
