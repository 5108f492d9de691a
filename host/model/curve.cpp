#include "host/model/curve.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace lifehedge::host {
namespace {

/// The straight line that minus the log discount factor follows around some time.
struct CurvePiece {
  double start = 0;
  double at_start = 0;
  double force = 0;
};

CurvePiece piece_at(const Curve& curve, double time) {
  const std::vector<double>& maturities = curve.maturities;
  const std::vector<double>& rates = curve.rates;
  if (maturities.empty()) return {0, 0, rates[0]};
  if (curve.stepped) {
    const auto after = std::ranges::upper_bound(maturities, std::floor(time + 1e-11));
    return {0, 0, rates[std::max<std::ptrdiff_t>(after - maturities.begin(), 1) - 1]};
  }
  const std::size_t above = std::min<std::size_t>(
      std::ranges::upper_bound(maturities, time) - maturities.begin(), maturities.size() - 1);
  const double start = above == 0 ? 0 : maturities[above - 1];
  const double at_start = above == 0 ? 0 : rates[above - 1] * start;
  return {start, at_start,
          (rates[above] * maturities[above] - at_start) / (maturities[above] - start)};
}

}  // namespace

double YieldShift::slope(double time) const {
  if (years.empty()) return 0;
  const auto n = std::upper_bound(years.begin() + 1, years.end() - 1, time) - years.begin();
  return (additions[n] - additions[n - 1]) / (years[n] - years[n - 1]);
}

double YieldShift::at(double time) const {
  if (years.empty()) return 0;
  const auto n = std::upper_bound(years.begin() + 1, years.end() - 1, time) - years.begin();
  return additions[n - 1] + slope(time) * (time - years[n - 1]);
}

double Curve::discount(double time) const {
  if (formula) return formula(time);
  const CurvePiece piece = piece_at(*this, time);
  return std::exp(-piece.at_start - piece.force * (time - piece.start) - shift.at(time));
}

double Curve::force(double time) const {
  return piece_at(*this, time).force + shift.slope(time);
}

}  // namespace lifehedge::host
