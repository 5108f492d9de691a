#include "host/model/volatility.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "host/base/limits.hpp"

namespace lifehedge::host {
namespace {

/// A position between two neighbours of an ascending list.
struct Bracket {
  std::size_t below = 0;
  std::size_t above = 0;
  double fraction = 0;
};

Bracket bracket_of(const std::vector<double>& axis, double x) {
  const auto above = static_cast<std::size_t>(std::ranges::upper_bound(axis, x) - axis.begin());
  if (above == 0) return {};
  if (above == axis.size()) return {above - 1, above - 1, 0};
  return {above - 1, above, (x - axis[above - 1]) / (axis[above] - axis[above - 1])};
}

}  // namespace

double Surface::at(double time, double price) const {
  const Bracket when = bracket_of(times, time);
  const Bracket where = bracket_of(prices, price);
  const auto in_row = [&](std::size_t row) {
    const double* values = &volatilities[row * prices.size()];
    return std::lerp(values[where.below], values[where.above], where.fraction);
  };
  return std::lerp(in_row(when.below), in_row(when.above), when.fraction);
}

double LocalVolatility::written(double time, double price) const {
  if (!formula.tree) return surface.at(time, price);
  std::array<double, limits::assets> variables{};
  variables[variable] = price;
  return evaluate(*formula.tree, time, {}, variables);
}

double LocalVolatility::at(double time, double price) const {
  const double volatility = written(time, price) + shift;
  return volatility > 0 ? std::min(volatility, limits::volatility) : 0;
}

}  // namespace lifehedge::host
