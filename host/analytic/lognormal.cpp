#include "host/analytic/lognormal.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <complex>
#include <numbers>

namespace lifehedge::host {
namespace {

/// The mean and the delta's multiple are integrated together, as the parts of a complex number.
using Both = std::complex<double>;

struct Stretch {
  double from = 0;
  double to = 0;
  Both integral;
  double error = 0;  ///< Of the embedded Gauss rule, and so far above that of `integral`.
};

/// The expectations of the payoff less `centre`, and of that times the normal.
Both integrate_normal(const Payoff& payoff, double deviation, double centre) {
  const double mean = -deviation * deviation / 2;
  const auto integrand = [&](double z) {
    const double weight = std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
    return weight * (payoff(mean + deviation * z) - centre) * Both(1, z);
  };
  const auto stretch = [&](double from, double to) {
    const double half = (to - from) / 2;
    const auto scaled = [&](double u) { return half * integrand(from + half * (1 + u)); };
    Stretch result{from, to, 0, 0};
    result.integral = boost::math::quadrature::gauss_kronrod<double, 21>::integrate(
        scaled, -1, 1, 0, 0, &result.error);
    return result;
  };

  // Powers of the price move the mass outwards, so the range grows until its ends are negligible.
  constexpr double width = 4;
  constexpr double farthest = 36;
  double size = std::abs(centre);
  std::vector<Stretch> stretches;
  for (const double direction : {-width, width}) {
    for (double z = 0; std::abs(z) < 2 * width || std::abs(integrand(z)) > 1e-12 * size;
         z += direction) {
      if (std::abs(z) >= farthest) payoff.refuse_as("grows too fast with the price");
      const double low = std::min(z, z + direction);
      std::vector<double> points;
      for (int n = 0; n <= 4; ++n) points.push_back(low + n * width / 4 + mean / deviation);
      double from = low;
      for (const double point : payoff.switches(points, deviation)) {
        stretches.push_back(stretch(from, point - mean / deviation));
        size += std::abs(stretches.back().integral);
        from = stretches.back().to;
      }
      stretches.push_back(stretch(from, low + width));
      size += std::abs(stretches.back().integral);
    }
  }

  Both total = 0;
  for (int splits = 0; !stretches.empty();) {
    const Stretch last = stretches.back();
    stretches.pop_back();
    if (last.error <= 1e-10 * size) {
      total += last.integral;
      continue;
    }
    if (++splits > 2'000) payoff.refuse_as("is too irregular in the price");
    stretches.push_back(stretch(last.from, (last.from + last.to) / 2));
    stretches.push_back(stretch((last.from + last.to) / 2, last.to));
  }
  return total;
}

}  // namespace

Price lognormal_price(const Payoff& payoff, double deviation) {
  // Over a narrower law, the payoff's changes would be rounding error.
  constexpr double narrowest = 1e-6;
  const double wide = std::max(deviation, narrowest);
  const double centre = payoff(-wide * wide / 2);
  const Both moments = integrate_normal(payoff, wide, centre);
  return {std::lerp(payoff(0), centre + moments.real(), deviation / wide), moments.imag() / wide};
}

}  // namespace lifehedge::host
