#pragma once

#include <optional>
#include <vector>

#include "host/model/study.hpp"

namespace lifehedge::host {

/// The derivatives that a book's programs find path by path, and their order among a policy's.
struct Derivatives {
  int assets = 0;
  int transitions = 0;
  Variables vegas = 0;            ///< The assets whose vega they find.
  std::vector<double> key_rates;  ///< The maturities; none unless they find rho.

  static int delta(int asset) { return asset; }
  int vega(int asset) const { return assets + asset; }
  int transition(int index) const { return 2 * assets + index; }
  int rho() const { return transition(transitions); }
  int count() const { return rho() + 1; }
};

/// Returns whether some amount or intensity can jump as a price moves. A path's own derivative then
/// misses what the jump adds.
bool jumps_with_prices(const Study& study);

/// Returns the assets that the book reads or holds.
Variables assets_of_book(const Study& study);

/// Returns nothing if the deltas cannot be found path by path, or if no path is needed.
std::optional<Derivatives> derivatives_of(const Study& study);

}  // namespace lifehedge::host
