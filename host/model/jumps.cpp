#include "host/model/jumps.hpp"

#include <algorithm>
#include <numbers>

namespace lifehedge::host {

double Jumps::negative_rate(double tilt) const {
  if (tilt >= -1 && tilt <= 0) return 0;
  if (volatility == 0) return rate * std::max(tilt * mean_size() - 1, 0.0);
  // An option on the jump, struck where its weight is zero: a call, or for a negative tilt a put.
  const double side = tilt > 0 ? 1 : -1;
  const double distance = (mean - std::log1p(1 / tilt)) / volatility;
  const auto beyond = [&](double x) { return std::erfc(-side * x / std::numbers::sqrt2) / 2; };
  const double weight =
      tilt * (1 + mean_size()) * beyond(distance + volatility) - (1 + tilt) * beyond(distance);
  return rate * std::max(weight, 0.0);
}

}  // namespace lifehedge::host
