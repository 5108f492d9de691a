#include "host/input/curves/par_yields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/tools/roots.hpp>
#include <cmath>

#include "host/base/date.hpp"
#include "host/model/curve.hpp"

namespace lifehedge::host {

double spot_at_par(const std::map<double, double>& spots, double maturity, double coupon,
                   int frequency, const Place& place) {
  const double period = 1.0 / frequency;
  if (maturity <= period + date_tolerance) return frequency * std::log1p(coupon * period);
  Curve curve;
  curve.rates.clear();
  for (const auto& [earlier, rate] : spots) {
    if (earlier == 0) continue;
    curve.maturities.push_back(earlier);
    curve.rates.push_back(rate);
  }
  curve.maturities.push_back(maturity);
  curve.rates.push_back(0);
  const auto above_par = [&](double spot) {
    curve.rates.back() = spot;
    double price = curve.discount(maturity);
    for (int n = 0; maturity - n * period > date_tolerance; ++n)
      price +=
          coupon * std::min(period, maturity - n * period) * curve.discount(maturity - n * period);
    return price - 1;
  };
  constexpr double lowest = -0.2;
  if (!(above_par(lowest) > 0 && above_par(1) < 0))
    refuse(place, fmt::format("no spot rate prices a bond of {:g} years at par with this coupon, "
                              "given the shorter ones; check the figure and 'unit'",
                              maturity));
  const auto is_close = [](double low, double high) { return high - low < 1e-15; };
  return boost::math::tools::bisect(above_par, lowest, 1.0, is_close).first;
}

}  // namespace lifehedge::host
