#include "host/plan/policies/bridge_weights.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace lifehedge::host {

void BridgeWeights::begin_step() {
  dates_.assign(1, 0.0);
  weights_.assign(shocks_, 0.0);
  directions_.clear();
}

/// The upper half of the sines also carries the variance of all those that are left out, which is
/// about as much again.
std::vector<double> BridgeWeights::sines_at(double share) const {
  std::vector<double> sines;
  for (std::size_t m = 1; m <= shocks_; ++m) {
    const double frequency = std::numbers::pi * static_cast<double>(m);
    sines.push_back((2 * m > shocks_ ? std::numbers::sqrt2 : 1) * std::sin(frequency * share) /
                    frequency);
  }
  return sines;
}

void BridgeWeights::add_direction(double share, double kept) {
  const std::size_t first = directions_.size();
  directions_.resize(first + shocks_);
  const std::span<double> own = std::span(directions_).subspan(first);
  if (!is_joint_) {
    own[dates_.size() - 1] = 1;
    return;
  }
  const std::vector<double> now = sines_at(share);
  const std::vector<double> before = sines_at(dates_.back());
  for (std::size_t m = 0; m < shocks_; ++m) own[m] = now[m] - kept * before[m];
  // Gram and Schmidt's process runs twice, since close dates leave little after the first time.
  for (int round = 0; round < 2; ++round) {
    for (std::size_t other = 0; other < first; other += shocks_) {
      const double along = std::inner_product(own.begin(), own.end(), &directions_[other], 0.0);
      for (std::size_t m = 0; m < shocks_; ++m) own[m] -= along * directions_[other + m];
    }
    const double length = std::sqrt(std::inner_product(own.begin(), own.end(), own.begin(), 0.0));
    for (double& weight : own) weight /= length;
  }
}

void BridgeWeights::add_date(double share) {
  if (share <= dates_.back() || dates_.size() > shocks_) return;
  const double kept = (1 - share) / (1 - dates_.back());
  const double deviation = std::sqrt((share - dates_.back()) * kept);
  add_direction(share, kept);
  const std::size_t last = weights_.size() - shocks_;
  for (std::size_t m = last; m < last + shocks_; ++m)
    weights_.push_back(kept * weights_[m] + deviation * directions_[m]);
  dates_.push_back(share);
}

BridgeSpan BridgeWeights::span_of(double share) const {
  const auto next = std::lower_bound(dates_.begin() + 1, dates_.end(), share);
  // The bridge is 0 at both ends of the step.
  if (next == dates_.end()) return {dates_.back(), 1, std::span(weights_).first(shocks_)};
  return {next[-1], *next, std::span(weights_).subspan((next - dates_.begin()) * shocks_, shocks_)};
}

}  // namespace lifehedge::host
