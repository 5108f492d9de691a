#include "host/model/curve.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace lifehedge::host {

double Curve::discount(double time) const {
  if (formula) return formula(time);
  if (maturities.empty()) return std::exp(-rates[0] * time);
  if (stepped) {
    const auto after = std::ranges::upper_bound(maturities, std::floor(time + 1e-11));
    return std::exp(-rates[std::max<std::ptrdiff_t>(after - maturities.begin(), 1) - 1] * time);
  }
  const std::size_t above = std::min<std::size_t>(
      std::ranges::upper_bound(maturities, time) - maturities.begin(), maturities.size() - 1);
  const double start = above == 0 ? 0 : maturities[above - 1];
  const double at_start = above == 0 ? 0 : rates[above - 1] * start;
  const double forward =
      (rates[above] * maturities[above] - at_start) / (maturities[above] - start);
  return std::exp(-at_start - forward * (time - start));
}

}  // namespace lifehedge::host
