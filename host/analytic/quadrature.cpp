#include "host/analytic/quadrature.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <numbers>

namespace lifehedge::host {

PayoffIntegral::PayoffIntegral(const Payoff& payoff, double unit, double centre,
                               std::function<Both(double)> weights)
    : payoff_(payoff),
      unit_(unit),
      centre_(centre),
      weights_(std::move(weights)),
      size_(std::abs(centre)) {}

void PayoffIntegral::add_stretch(double from, double to) {
  const double half = (to - from) / 2;
  const auto scaled = [&](double u) { return half * integrand(from + half * (1 + u)); };
  Stretch stretch{from, to, 0, 0};
  stretch.integral = boost::math::quadrature::gauss_kronrod<double, 21>::integrate(
      scaled, -1, 1, 0, 0, &stretch.error);
  stretches_.push_back(stretch);
}

void PayoffIntegral::add(double from) {
  std::vector<double> ends =
      payoff_.switches({from, from + 1, from + 2, from + 3, from + width}, unit_);
  ends.push_back(from + width);
  for (const double to : ends) {
    add_stretch(from, to);
    size_ += std::abs(stretches_.back().integral);
    from = to;
  }
}

PayoffIntegral::Both PayoffIntegral::total() {
  Both sum = 0;
  for (int splits = 0; !stretches_.empty();) {
    const Stretch last = stretches_.back();
    stretches_.pop_back();
    if (last.error <= 1e-10 * size_) {
      sum += last.integral;
      continue;
    }
    if (++splits > 2'000) payoff_.refuse_as("is too irregular in the price");
    add_stretch(last.from, (last.from + last.to) / 2);
    add_stretch((last.from + last.to) / 2, last.to);
  }
  return sum;
}

Price lognormal_price(const Payoff& payoff, double mean, double deviation) {
  // Over a narrower law, the payoff's changes would be rounding error.
  const double unit = std::max(deviation, 1e-6);
  const double middle = mean / unit;
  const double centre = payoff(mean);
  PayoffIntegral integral(payoff, unit, centre, [&](double x) {
    const double z = x - middle;
    return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2 *
           PayoffIntegral::Both(1, z);
  });
  // Powers of the price move the mass outwards, so the range grows until its ends are negligible.
  constexpr int farthest = 9;
  for (const double stride : {-PayoffIntegral::width, PayoffIntegral::width}) {
    for (int n = 0; n < 2 || integral.matters(middle + n * stride, 1e-12); ++n) {
      if (n == farthest) payoff.refuse_as("grows too fast with the price");
      integral.add(middle + n * stride + std::min(stride, 0.0));
    }
  }
  const PayoffIntegral::Both moments = integral.total();
  return {centre + moments.real() * deviation / unit, moments.imag() / unit};
}

}  // namespace lifehedge::host
