#include "host/math/log_grid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lifehedge::host {
namespace {

constexpr int most_nodes_each_side = 1024;
constexpr int spare_nodes = 16;

/// A normal density sampled at whole offsets from `-half` to `half`, and scaled to sum to 1.
std::vector<double> sampled_normal(double mean, double deviation, int half) {
  std::vector<double> weights;
  weights.reserve(2 * half + 1);
  for (int n = -half; n <= half; ++n) {
    const double z = (n - mean) / deviation;
    weights.push_back(std::abs(z) < 8 ? std::exp(-0.5 * z * z) : 0);
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

}  // namespace

LogGrid::LogGrid(const Motion& motion, double horizon, double usual_step)
    : motion_(motion),
      // Differences over a narrower grid would be rounding error.
      volatility_(std::max(motion.volatility, 1e-4)) {
  // The grid must resolve a payment's kink once one step has smoothed it, as it is hedged from then
  // back.
  const double deviation = volatility_ * std::sqrt(horizon);
  const double wanted = std::min({volatility_ * std::sqrt(usual_step) / 3, deviation / 32, 0.05});
  spacing_ = std::max(wanted, width_at(horizon) / most_nodes_each_side);
  half_ = reach(horizon) + spare_nodes;
}

double LogGrid::width_at(double time) const {
  const double deviation = volatility_ * std::sqrt(time);
  return 0.5 * deviation * deviation + 5.5 * deviation + std::abs(motion_.premium) * time +
         (time > 0 ? motion_.jump : 0);
}

int LogGrid::reach(double time) const {
  return 1 + static_cast<int>(width_at(time) / spacing_);
}

std::vector<double> LogGrid::kernel(double length) const {
  const double deviation = volatility_ * std::sqrt(length) / spacing_;
  const double variance = deviation * deviation;
  if (variance > 0.8) {
    const double mean = -0.5 * variance * spacing_;
    return sampled_normal(mean, deviation, static_cast<int>(5.5 * deviation - mean) + 1);
  }
  // Too narrow to sample: three points keep the variance, and the price a martingale.
  const double up = variance / (1 + std::exp(spacing_));
  return {variance - up, 1 - variance, up};
}

std::vector<double> LogGrid::law(double time) const {
  const double deviation = std::max(volatility_ * std::sqrt(time) / spacing_, 1.0);
  return sampled_normal((motion_.premium - 0.5 * volatility_ * volatility_) * time / spacing_,
                        deviation, half_);
}

std::vector<double> LogGrid::padded(std::span<const double> values, int margin) const {
  std::vector<double> result(values.size() + 2 * static_cast<std::size_t>(margin));
  std::ranges::copy(values, result.begin() + margin);
  const double growth = std::exp(spacing_);
  for (int n = margin - 1; n >= 0; --n) {
    result[n] = result[n + 1] - (result[n + 2] - result[n + 1]) / growth;
    const std::size_t top = result.size() - 1 - n;
    result[top] = result[top - 1] + (result[top - 1] - result[top - 2]) * growth;
  }
  return result;
}

void LogGrid::expect(const std::vector<double>& kernel, std::span<double> values) const {
  const std::vector<double> ends = padded(values, static_cast<int>(kernel.size() / 2));
  std::ranges::fill(values, 0.0);
  for (std::size_t tap = 0; tap < kernel.size(); ++tap) {
    const double weight = kernel[tap];
    for (std::size_t n = 0; n < values.size(); ++n) values[n] += weight * ends[n + tap];
  }
  // Tails that decay into denormal numbers would slow every later step.
  for (double& value : values) value = std::abs(value) < 1e-200 ? 0 : value;
}

std::vector<double> LogGrid::slopes(std::span<const double> values) const {
  const std::vector<double> x = padded(values, 2);
  std::vector<double> result(values.size());
  const double scale = 1 / (12 * spacing_);
  for (std::size_t n = 0; n < values.size(); ++n) {
    result[n] = (8 * (x[n + 3] - x[n + 1]) - (x[n + 4] - x[n])) * scale;
  }
  return result;
}

}  // namespace lifehedge::host
