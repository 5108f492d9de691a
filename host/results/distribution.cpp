#include "host/results/distribution.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/path/passes/statistics.hpp"

namespace lifehedge::host {
namespace {

using kernels::Histogram;
using kernels::Moments;

constexpr std::array<double, 9> quantile_levels{0.005, 0.01, 0.05, 0.25, 0.5,
                                                0.75,  0.95, 0.99, 0.995};
constexpr std::array<double, 3> shortfall_levels{0.95, 0.99, 0.995};

double error_from(double variance, double paths) {
  return std::sqrt(std::max(variance, 0.0) / (paths - 1));
}

/// Element k is the k-th central moment, except that element 1 is the mean.
using Central = std::array<double, 7>;

Central central_moments(std::span<const double> powers, double paths) {
  const double mean = powers[0] / paths;
  Central central{1};
  for (std::size_t k = 1; k <= powers.size(); ++k) central[k] = powers[k - 1] / paths;
  // Shifts the origin to the mean, one Pascal row at a time.
  for (std::size_t row = 1; row <= powers.size(); ++row) {
    for (std::size_t k = powers.size(); k >= row; --k) central[k] -= mean * central[k - 1];
  }
  central[1] = mean;
  // A variance this small is only the rounding error of a constant.
  if (central[2] <= 1e-13 * mean * mean) return {1, mean};
  return central;
}

Statistic variance_of(const Central& m, double paths) {
  return {m[2] * paths / (paths - 1), error_from(m[4] - m[2] * m[2], paths)};
}

Statistic skewness_of(const Central& m, double paths) {
  if (m[2] == 0) return {};
  const auto standard = [&](int k) { return m[k] / std::pow(m[2], 0.5 * k); };
  const double skew = standard(3);
  return {skew, error_from(standard(6) - 3 * skew * standard(5) - 6 * standard(4) + 9 +
                               skew * skew * (35 + 9 * standard(4)) / 4,
                           paths)};
}

/// The mean product of two amounts' squared deviations.
double squares_of_both(std::span<const double> moments, const Central& x, const Central& a,
                       double paths) {
  const auto mixed = [&](int n) { return moments[Moments::mixed + n] / paths; };
  return mixed(3) - 2 * a[1] * mixed(1) - 2 * x[1] * mixed(2) + 4 * x[1] * a[1] * mixed(0) +
         a[1] * a[1] * x[2] + x[1] * x[1] * a[2] - x[1] * x[1] * a[1] * a[1];
}

Statistic variance_removed(std::span<const double> moments, const Central& x, const Central& a,
                           double paths) {
  if (a[2] == 0 || x == a) return {};
  const double squares_together = squares_of_both(moments, x, a, paths);
  const double left = x[2] / a[2];
  return {1 - left,
          error_from(x[4] - 2 * left * squares_together + left * left * a[4], paths) / a[2]};
}

/// The cost's histogram, read as uniform within each bucket.
class Tails {
 public:
  Tails(std::span<const double> buckets, double unit, const Central& value, double paths,
        bool same_paths)
      : buckets_(buckets), unit_(unit), value_(value), paths_(paths), same_paths_(same_paths) {}

  Statistic quantile(double level) const {
    // The slope of the quantile function, over two standard errors of the level on each side.
    const double reach = 2 * std::sqrt(level * (1 - level) / paths_);
    const double low = std::max(level - reach, 0.0);
    const double high = std::min(level + reach, 1.0);
    const double slope = (cost_at(high) - cost_at(low)) / (high - low);
    const double at = cost_at(level);
    const Excess tail = excess_over(at);
    return {at - value_[1],
            error_from(slope * slope * level * (1 - level) - 2 * slope * tail.value + value_[2],
                       paths_)};
  }

  Statistic shortfall(double level) const {
    const double at = cost_at(level);
    const Excess tail = excess_over(at);
    const double weight = 1 / (1 - level);
    return {at + weight * tail.mean - value_[1],
            error_from(weight * weight * (tail.square - tail.mean * tail.mean) -
                           2 * weight * tail.times_value + value_[2],
                       paths_)};
  }

  /// The probabilities of equally wide intervals between two levels' quantiles.
  std::vector<double> histogram(double low, double high) const {
    constexpr int intervals = 48;
    std::vector<double> probabilities(intervals);
    const double first = cost_at(low);
    const double width = (cost_at(high) - first) / intervals;
    for (int bucket = 0; width > 0 && bucket < Histogram::buckets; ++bucket) {
      for (int n = 0; count(bucket) > 0 && n < intervals; ++n) {
        const double overlap = std::min(start(bucket + 1), first + (n + 1) * width) -
                               std::max(start(bucket), first + n * width);
        probabilities[n] +=
            std::max(overlap, 0.0) / (start(bucket + 1) - start(bucket)) * count(bucket) / paths_;
      }
    }
    return probabilities;
  }

 private:
  /// Expectations, on the event that the cost exceeds a threshold, of the excess, of its square, of
  /// the centred value, and of their product.
  struct Excess {
    double mean = 0, square = 0, value = 0, times_value = 0;
  };

  double count(int bucket) const { return buckets_[2 * bucket]; }
  double start(int bucket) const { return unit_ * kernels::bucket_start(bucket); }

  double cost_at(double level) const {
    double left = level * paths_;
    int last = 0;
    for (int bucket = 0; bucket < Histogram::buckets; ++bucket) {
      if (count(bucket) == 0) continue;
      if (left <= count(bucket))
        return std::lerp(start(bucket), start(bucket + 1), left / count(bucket));
      left -= count(bucket);
      last = bucket;
    }
    return start(last + 1);
  }

  Excess excess_over(double threshold) const {
    Excess sum;
    for (int bucket = 0; bucket < Histogram::buckets; ++bucket) {
      if (count(bucket) == 0 || start(bucket + 1) <= threshold) continue;
      const double from = std::max(start(bucket), threshold);
      const double part = (start(bucket + 1) - from) / (start(bucket + 1) - start(bucket)) / paths_;
      const double excess = (from + start(bucket + 1)) / 2 - threshold;
      const double value = same_paths_ ? buckets_[2 * bucket + 1] - count(bucket) * value_[1] : 0;
      sum.mean += part * count(bucket) * excess;
      sum.square += part * count(bucket) * excess * excess;
      sum.value += part * value;
      sum.times_value += part * value * excess;
    }
    return sum;
  }

  std::span<const double> buckets_;
  double unit_;
  Central value_;
  double paths_;
  bool same_paths_;  ///< The value was estimated on the same paths.
};

}  // namespace

Statistic mean_of(double sum, double squares, double paths) {
  const double mean = sum / paths;
  return {mean, error_from(squares / paths - mean * mean, paths)};
}

Risk risk_of(std::span<const double> moments, double paths) {
  const auto central = [&](int first) { return central_moments(moments.subspan(first, 4), paths); };
  const Central cost = central(Moments::cost);
  const Central unhedged = central(Moments::unhedged);
  return {variance_of(unhedged, paths), variance_of(cost, paths),
          variance_of(central(Moments::systematic), paths),
          variance_of(central(Moments::unsystematic), paths),
          variance_removed(moments, cost, unhedged, paths)};
}

StrategyResult comparison_of(std::span<const double> moments, double paths) {
  const Central own = central_moments(moments.subspan(Moments::cost, 4), paths);
  const Central hedge = central_moments(moments.subspan(Moments::unhedged, 4), paths);
  const double gap = own[2] - hedge[2];
  StrategyResult result;
  result.residual = variance_of(own, paths);
  if (own != hedge)
    result.residual_difference = {
        gap * paths / (paths - 1),
        error_from(own[4] - 2 * squares_of_both(moments, own, hedge, paths) + hedge[4] - gap * gap,
                   paths)};
  result.mean_difference =
      mean_of(moments[Moments::systematic], moments[Moments::systematic + 1], paths);
  return result;
}

HedgingError error_of(std::span<const double> moments, std::span<const double> buckets, double unit,
                      double paths, const std::optional<Statistic>& priced) {
  const Central cost = central_moments(moments.subspan(Moments::cost, 6), paths);
  const Central value =
      priced ? Central{1, priced->estimate, std::pow(priced->std_error, 2) * (paths - 1)}
             : central_moments(moments.subspan(Moments::value, 2), paths);
  const double covariance = priced ? 0 : moments[Moments::value + 2] / paths - cost[1] * value[1];
  const Statistic variance = variance_of(cost, paths);
  const double deviation = std::sqrt(variance.estimate);
  HedgingError error;
  error.mean = {cost[1] - value[1], error_from(cost[2] - 2 * covariance + value[2], paths)};
  error.deviation = {deviation, deviation > 0 ? variance.std_error / (2 * deviation) : 0};
  error.skewness = skewness_of(cost, paths);
  const Tails tails(buckets, unit, value, paths, !priced);
  for (const double level : quantile_levels) {
    error.quantiles.push_back({level, deviation > 0 ? tails.quantile(level) : error.mean});
  }
  for (const double level : shortfall_levels) {
    error.expected_shortfall.push_back(
        {level, deviation > 0 ? tails.shortfall(level) : error.mean});
  }
  if (deviation > 0)
    error.histogram = tails.histogram(quantile_levels.front(), quantile_levels.back());
  return error;
}

}  // namespace lifehedge::host
