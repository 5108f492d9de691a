#include "host/plan/basis/jump_kernels.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

namespace lifehedge::host {
namespace {

using Taps = std::vector<double>;

void add_centred(Taps& sum, const Taps& part, double multiple) {
  if (sum.size() < part.size()) {
    sum.insert(sum.begin(), (part.size() - sum.size()) / 2, 0.0);
    sum.resize(part.size());
  }
  const std::size_t offset = (sum.size() - part.size()) / 2;
  for (std::size_t n = 0; n < part.size(); ++n) sum[offset + n] += multiple * part[n];
}

Taps convolved(const Taps& a, const Taps& b) {
  Taps result(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; a[i] != 0 && j < b.size(); ++j) result[i + j] += a[i] * b[j];
  }
  constexpr double negligible = 1e-10;
  std::size_t drop = 0;
  while (2 * drop + 1 < result.size() &&
         std::abs(result[drop]) + std::abs(result[result.size() - 1 - drop]) < negligible) {
    ++drop;
  }
  return {result.begin() + static_cast<std::ptrdiff_t>(drop),
          result.end() - static_cast<std::ptrdiff_t>(drop)};
}

/// Returns the convolution weights of a normal law, times `weight`. Each of its points is shared
/// among three nodes, which keeps the mean and the variance however narrow the law is.
Taps normal_taps(double mean, double deviation, double spacing,
                 const std::function<double(double)>& weight) {
  constexpr double reach = 6.5;
  const int half = 2 + static_cast<int>((std::abs(mean) + reach * deviation) / spacing);
  const int points = 16 + static_cast<int>(2 * reach * deviation / spacing);
  Taps taps(2 * half + 1);
  for (int n = -points; n <= points; ++n) {
    const double z = reach * n / points;
    const double mass = std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2 *
                        reach / points * weight(mean + deviation * z);
    const double position = half + (mean + deviation * z) / spacing;
    const auto node = std::lround(position);
    const double u = position - static_cast<double>(node);
    taps[node - 1] += mass * u * (u - 1) / 2;
    taps[node] += mass * (1 - u * u);
    taps[node + 1] += mass * u * (u + 1) / 2;
  }
  return taps;
}

}  // namespace

std::vector<double> jump_expectation(const Jumps& jumps, double tilt, double length,
                                     double spacing) {
  // The law is found for a short part of the step, where the series in the number of jumps is
  // short, and is then convolved with itself.
  const double expected = jumps.rate * length * (1 + 2 * std::abs(tilt));
  const int squarings = std::max(std::ilogb(expected) + 2, 0);
  const double part = std::ldexp(length, -squarings);
  const Taps one = normal_taps(jumps.mean, jumps.volatility, spacing, [&](double z) {
    return jumps.rate * part * (1 - tilt * std::expm1(z));
  });
  Taps term{std::exp(-jumps.rate * part * (1 - tilt * jumps.mean_size()))};
  Taps law = term;
  for (int n = 1; n < 12 && (n == 1 || term.size() > 1); ++n) {
    term = convolved(term, one);
    for (double& tap : term) tap /= n;
    add_centred(law, term, 1);
  }
  for (int n = 0; n < squarings; ++n) law = convolved(law, law);
  return convolved(law, normal_taps(jumps.drift(tilt) * length, jumps.diffusion * std::sqrt(length),
                                    spacing, [](double) { return 1.0; }));
}

std::vector<double> shift_weights(double shift, double spacing) {
  return normal_taps(shift, 0, spacing, [](double) { return 1.0; });
}

StepWeights step_weights(const std::vector<double>& martingale, double premium, double spacing) {
  Taps law = convolved(martingale, shift_weights(premium, spacing));
  const double total = std::accumulate(law.begin(), law.end(), 0.0);
  Taps returns;
  double mean = 0;
  for (std::size_t n = 0; n < law.size(); ++n) {
    law[n] /= total;
    returns.push_back(
        std::expm1((static_cast<double>(n) - static_cast<double>(law.size() - 1) / 2) * spacing));
    mean += law[n] * returns[n];
  }
  double variance = 0;
  for (std::size_t n = 0; n < law.size(); ++n) variance += law[n] * std::pow(returns[n] - mean, 2);
  StepWeights weights;
  for (std::size_t n = 0; n < law.size(); ++n) {
    weights.holding.push_back(law[n] * (returns[n] - mean) / variance);
    weights.reserve.push_back(law[n] - mean * weights.holding[n]);
  }
  return weights;
}

std::vector<double> jump_holding(const Jumps& jumps, double spacing) {
  Taps taps = normal_taps(jumps.mean, jumps.volatility, spacing,
                          [&](double z) { return jumps.rate * std::expm1(z) / jumps.variance(); });
  add_centred(taps, {1}, -jumps.rate * jumps.mean_size() / jumps.variance());
  add_centred(taps, {1, -8, 0, 8, -1},
              jumps.diffusion * jumps.diffusion / jumps.variance() / (12 * spacing));
  return taps;
}

}  // namespace lifehedge::host
