#pragma once

#include <vector>

#include "host/math/log_grid.hpp"

namespace lifehedge::host {

/// Values on a log grid, by live state and curve. Curve 0 is the reserve, and the rest its slopes.
using Curves = std::vector<std::vector<std::vector<double>>>;

/// One date of a proxy reserve as cubic pieces, each state's divided by its typical size.
struct ProxyTable {
  int cells = 0;
  double lower = 0;
  double density = 0;
  std::vector<double> coefficients;
  std::vector<double> sizes;
  /// By state and curve: the mean square of its row, taking that of the reserve as 1.
  std::vector<std::vector<double>> squares;
  /// By state and curve: 1 if it is stored, or else the multiple of the reserve that it is.
  std::vector<std::vector<double>> multiples;
};

/// Tabulates the curves as cubics, on the widest cells that keep the delta accurate, since small
/// tables stay in cache. `scales` multiplies each curve, and the first `stored` curves are kept.
ProxyTable tabulate(const LogGrid& grid, const Curves& curves, const std::vector<double>& scales,
                    std::size_t stored, double time);

}  // namespace lifehedge::host
