#pragma once

#include <map>
#include <vector>

#include "host/plan/liability/pools.hpp"

namespace lifehedge::host {

/// What moves a pool's reserve.
struct Exposure {
  std::vector<int> assets;
  std::vector<int> others;       ///< Factors and indices.
  Variables bent = 0;            ///< Those of the factors and indices that need splines.
  Variables in_intensities = 0;  ///< The variables that move the intensities.
  /// The reserve is not a sum of functions of one asset each, times low powers of the factors.
  bool needs_program = false;
  bool one_date = true;          ///< The pool has a single payment, in one state or in several.
  bool separable = false;        ///< The reserve is a function of the assets times one of the rest.
  std::vector<int> instruments;  ///< The instruments that move with the reserve.
  std::map<int, Variables> hedged;  ///< The variables that each instrument can hedge.
  bool correlated = false;          ///< Some variable that moves the reserve has a correlation.
};

Exposure exposure_of(const Study& study, const Book& book, const PlannedPool& pool);

}  // namespace lifehedge::host
