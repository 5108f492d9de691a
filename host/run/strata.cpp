#include "host/run/strata.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/plan/market/bridge.hpp"

namespace lifehedge::host {
namespace {

double lower_tail(double normal) {
  return std::erfc(-normal / std::numbers::sqrt2) / 2;
}

std::pair<double, double> ends_of(const Stratification& strata, int interval) {
  return {interval > 0 ? strata.ends[interval - 1] : -HUGE_VAL,
          interval < size_of(strata.ends) ? strata.ends[interval] : HUGE_VAL};
}

void add_direction(const kernels::Plan& plan, const Direction& direction,
                   std::vector<double>& numbers) {
  using At = kernels::DirectionNumbers;
  const std::vector<int> drivers = normal_drivers(plan.market);
  std::vector<int> order;
  for (int step = 0; step < plan.shape.steps; ++step) {
    for (const int driver : drivers) order.push_back(step * plan.shape.drivers + driver);
  }
  double square = 0;
  for (const int n : order) square += direction[n] * direction[n];
  const std::size_t first = numbers.size();
  numbers.resize(first + At::count * direction.size());
  // The variance of the part of the sum that comes after a normal.
  double later = 0;
  std::ranges::reverse(order);
  for (const int n : order) {
    const double weight = direction[n] / std::sqrt(square);
    const double remaining = later + weight * weight;
    double* own = &numbers[first + At::count * static_cast<std::size_t>(n)];
    own[At::pull] = remaining > 0 ? weight / remaining : 0;
    own[At::deviation] = remaining > 0 ? std::sqrt(later / remaining) : 1;
    own[At::weight] = weight;
    later = remaining;
  }
}

}  // namespace

double Stratification::below(int interval) const {
  return interval < intervals() ? lower_tail(ends_of(*this, interval).first) : 1;
}

double Stratification::probability(int interval) const {
  const auto [low, high] = ends_of(*this, interval);
  return low > 0 ? lower_tail(-low) - lower_tail(-high) : lower_tail(high) - lower_tail(low);
}

double Stratification::mean(int interval) const {
  const auto [low, high] = ends_of(*this, interval);
  return (std::exp(-low * low / 2) - std::exp(-high * high / 2)) / std::sqrt(2 * std::numbers::pi) /
         probability(interval);
}

StratifiedJob::StratifiedJob(const kernels::Plan& plan, const kernels::Job& plain,
                             const Stratification& strata, int block_paths)
    : job(plain) {
  if (!strata) return;
  numbers_ = std::make_shared<std::vector<double>>(plain.strategy.begin(), plain.strategy.end());
  job.settings.strata = {true, strata.intervals(), size_of(strata.directions), block_paths,
                         size_of(*numbers_)};
  for (int interval = 0; interval < strata.intervals(); ++interval) {
    const auto [low, high] = ends_of(strata, interval);
    const bool is_upper = high > -low;
    append(*numbers_, {2 * lower_tail(is_upper ? -high : low), 2 * strata.probability(interval),
                       is_upper ? 1.0 : -1.0});
  }
  for (const Direction& direction : strata.directions) add_direction(plan, direction, *numbers_);
  job.strategy = *numbers_;
  job.batch_paths = block_paths;
}

void StratifiedJob::confine_to(int interval) {
  const kernels::Strata& strata = job.settings.strata;
  if (!strata.is_on) return;
  constexpr int width = kernels::StratumNumbers::count;
  const std::span<double> all = std::span(*numbers_).subspan(strata.numbers);
  for (int n = 0; n < width * strata.intervals; ++n) all[n] = all[width * interval + n % width];
}

Sample sample_of(const kernels::Job& job, const Stratification& strata,
                 std::span<const double> totals, int direction) {
  const kernels::Strata& dealt = job.settings.strata;
  const std::size_t size = totals.size() / dealt.count();
  const std::uint64_t block = dealt.block_paths;
  const std::uint64_t round = block * dealt.count();
  Sample sample;
  for (int interval = 0; interval < dealt.intervals; ++interval) {
    const std::size_t own = direction * dealt.intervals + interval;
    const std::uint64_t paths = job.end_path / round * block +
                                std::clamp(job.end_path % round, own * block, (own + 1) * block) -
                                own * block;
    sample.push_back({strata.probability(interval), static_cast<double>(paths),
                      totals.subspan(own * size, size)});
  }
  return sample;
}

Sample from_total(Sample sample, int first) {
  for (Stratum& stratum : sample) stratum.totals = stratum.totals.subspan(first);
  return sample;
}

std::vector<double> pooled_totals(const kernels::Plan& plan, const Sample& sample) {
  const kernels::ValueLayout layout = value_layout(plan);
  double paths = 0;
  for (const Stratum& stratum : sample) paths += stratum.paths;
  std::vector<double> pooled(layout.moments());
  for (const auto& [probability, own, totals] : sample) {
    // Faults are counted, and not estimated.
    for (int n = 0; n < size_of(pooled); ++n)
      pooled[n] += (n < plan.shape.fault_counters ? 1 : probability * paths / own) * totals[n];
  }
  for (int n = layout.contract(0); n < layout.interleaved_sum(0); n += 2) {
    double variance = 0;
    for (const auto& [probability, own, totals] : sample)
      variance += probability * probability *
                  std::max(totals[n + 1] / own - std::pow(totals[n] / own, 2), 0.0) / (own - 1);
    pooled[n + 1] = paths * (std::pow(pooled[n] / paths, 2) + variance * (paths - 1));
  }
  return pooled;
}

}  // namespace lifehedge::host
