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

/// Returns the sum over the strata of their probabilities times a figure, which takes a stratum's
/// position.
template <class Figure>
double expectation(const Sample& sample, const Figure& figure) {
  double sum = 0;
  for (std::size_t s = 0; s < sample.size(); ++s) sum += sample[s].probability * figure(s);
  return sum;
}

/// Returns a statistic's standard error, from the variance of its influence function within each
/// stratum.
template <class Variance>
double sampling_error(const Sample& sample, const Variance& variance) {
  return std::sqrt(expectation(sample, [&](std::size_t s) {
    return sample[s].probability * std::max(variance(s), 0.0) / (sample[s].paths - 1);
  }));
}

/// The moments of one of a replay's amounts, about its mean over all the strata.
struct Centred {
  using Powers = std::array<double, 7>;
  double mean = 0;
  Powers whole{};
  std::vector<Powers> strata;

  Centred(const Sample& sample, int first, int powers)
      : mean(expectation(
            sample, [&](std::size_t s) { return sample[s].totals[first] / sample[s].paths; })) {
    for (const auto& [probability, paths, totals] : sample) {
      Powers& own = strata.emplace_back(Powers{1});
      for (int k = 1; k <= powers; ++k) own[k] = totals[first + k - 1] / paths;
      // Shifts the origin to the mean, one Pascal row at a time.
      for (int row = 1; row <= powers; ++row) {
        for (int k = powers; k >= row; --k) own[k] -= mean * own[k - 1];
      }
      for (int k = 0; k <= powers; ++k) whole[k] += probability * own[k];
    }
    // A variance this small is only the rounding error of a constant.
    if (whole[2] <= 1e-13 * mean * mean) std::ranges::fill(strata, whole = {1});
  }
  double variance_in(std::size_t s) const { return strata[s][2] - strata[s][1] * strata[s][1]; }
  /// The variance of the squared deviation.
  double square_variance_in(std::size_t s) const {
    return strata[s][4] - strata[s][2] * strata[s][2];
  }
  bool operator==(const Centred&) const = default;
};

Statistic variance_of(const Sample& sample, const Centred& x) {
  // The deviations are from an estimated mean, which takes its own variance from theirs.
  return {x.whole[2] +
              std::pow(sampling_error(sample, [&](std::size_t s) { return x.variance_in(s); }), 2),
          sampling_error(sample, [&](std::size_t s) { return x.square_variance_in(s); })};
}

Statistic skewness_of(const Sample& sample, const Centred& x) {
  if (x.whole[2] == 0) return {};
  const double skew = x.whole[3] / std::pow(x.whole[2], 1.5);
  // A standardised deviation y has the influence y^3 - 3 y - 1.5 skew y^2.
  return {skew, sampling_error(sample, [&](std::size_t s) {
            const auto y = [&](int k) { return x.strata[s][k] / std::pow(x.whole[2], 0.5 * k); };
            return y(6) - 3 * skew * y(5) + (2.25 * skew * skew - 6) * y(4) + 9 * skew * y(3) +
                   9 * y(2) - std::pow(y(3) - 3 * y(1) - 1.5 * skew * y(2), 2);
          })};
}

/// Returns the standard error of the cost's variance less a multiple of the unhedged amount's.
double error_of_gap(const Sample& sample, const Centred& x, const Centred& a, double multiple) {
  return sampling_error(sample, [&](std::size_t s) {
    const auto mixed = [&](int n) {
      return sample[s].totals[Moments::mixed + n] / sample[s].paths;
    };
    const double x2 = x.strata[s][2];
    const double a2 = a.strata[s][2];
    const double both = mixed(3) - 2 * a.mean * mixed(1) - 2 * x.mean * mixed(2) +
                        4 * x.mean * a.mean * mixed(0) + a.mean * a.mean * x2 +
                        x.mean * x.mean * a2 - x.mean * x.mean * a.mean * a.mean;
    return x.square_variance_in(s) - 2 * multiple * (both - x2 * a2) +
           multiple * multiple * a.square_variance_in(s);
  });
}

/// Returns a stratum's mean of one of the terms from `Moments::pool_squares` on.
double q_moment(const Stratum& stratum, int n) {
  return stratum.totals[Moments::pool_squares + n] / stratum.paths;
}

/// Returns the standard error of the mean of q plus a multiple of the variance of x, which is the
/// amount that q is multiplied by in the totals.
double error_with_q(const Sample& sample, const Centred& x, double multiple) {
  return sampling_error(sample, [&](std::size_t s) {
    const auto q = [&](int n) { return q_moment(sample[s], n); };
    const double covariance = q(2) - 2 * x.mean * q(1) + (x.mean * x.mean - x.strata[s][2]) * q(0);
    return multiple * multiple * x.square_variance_in(s) + 2 * multiple * covariance + q(3) -
           q(0) * q(0);
  });
}

double mean_of_q(const Sample& sample) {
  return expectation(sample, [&](std::size_t s) { return q_moment(sample[s], 0); });
}

/// Replaces the unsystematic part by the mean of `Outputs::pool_squares`, and the residual by that
/// plus the systematic part.
void use_pool_squares(const Sample& sample, Risk& risk) {
  const Centred v(sample, Moments::systematic, 4);
  risk.unsystematic = {mean_of_q(sample), error_with_q(sample, v, 0)};
  risk.residual = {risk.systematic.estimate + risk.unsystematic.estimate,
                   error_with_q(sample, v, 1)};
}

/// The value that errors are measured from, less `Settings::centre`.
struct ErrorOrigin {
  double estimate = 0;
  double own_error = 0;           ///< If it was found on other paths.
  std::optional<Centred> shared;  ///< If it was found on the same paths.

  /// Returns the standard error of a statistic less this value. `moments` gives the variance of the
  /// statistic's influence in a stratum, and its covariance with the value.
  template <class Moment>
  double error_of_difference(const Sample& sample, const Moment& moments) const {
    return std::hypot(own_error, sampling_error(sample, [&](std::size_t s) {
                        const auto [variance, covariance] = moments(s);
                        return variance + (shared ? shared->variance_in(s) - 2 * covariance : 0);
                      }));
  }
};

double count_in(const Stratum& stratum, int bucket) {
  return stratum.totals[Moments::count + 2 * bucket];
}

/// The cost's histogram, read as uniform within each bucket.
class Tails {
 public:
  Tails(const Sample& sample, double unit)
      : sample_(sample), unit_(unit), masses_(Histogram::buckets) {
    for (const Stratum& stratum : sample) {
      for (int bucket = 0; bucket < Histogram::buckets; ++bucket)
        masses_[bucket] += stratum.probability * count_in(stratum, bucket) / stratum.paths;
    }
  }

  Statistic quantile(double level, const ErrorOrigin& origin) const {
    const double at = cost_at(level);
    const std::vector<Excess> tails = excess_over(at);
    const auto spread = [&](std::size_t s) {
      return tails[s].probability * (1 - tails[s].probability);
    };
    // The slope of the quantile function, over two standard errors of the level on each side.
    const double reach = std::max(2 * sampling_error(sample_, spread), 1e-9);
    const double low = std::max(level - reach, 0.0);
    const double high = std::min(level + reach, 1.0);
    const double slope = (cost_at(high) - cost_at(low)) / (high - low);
    return {at - origin.estimate, origin.error_of_difference(sample_, [&](std::size_t s) {
              return std::pair(slope * slope * spread(s), slope * tails[s].value);
            })};
  }

  Statistic shortfall(double level, const ErrorOrigin& origin) const {
    const double at = cost_at(level);
    const std::vector<Excess> tails = excess_over(at);
    const double weight = 1 / (1 - level);
    return {at + weight * expectation(sample_, [&](std::size_t s) { return tails[s].mean; }) -
                origin.estimate,
            origin.error_of_difference(sample_, [&](std::size_t s) {
              return std::pair(weight * weight * (tails[s].square - tails[s].mean * tails[s].mean),
                               weight * tails[s].times_value);
            })};
  }

  /// The probabilities of equally wide intervals between two levels' quantiles.
  std::vector<double> histogram(double low, double high) const {
    constexpr int intervals = 48;
    std::vector<double> probabilities(intervals);
    const double first = cost_at(low);
    const double width = (cost_at(high) - first) / intervals;
    for (int bucket = 0; width > 0 && bucket < Histogram::buckets; ++bucket) {
      for (int n = 0; masses_[bucket] > 0 && n < intervals; ++n) {
        const double overlap = std::min(start(bucket + 1), first + (n + 1) * width) -
                               std::max(start(bucket), first + n * width);
        probabilities[n] +=
            std::max(overlap, 0.0) / (start(bucket + 1) - start(bucket)) * masses_[bucket];
      }
    }
    return probabilities;
  }

  double cost_at(double level) const {
    int last = 0;
    for (int bucket = 0; bucket < Histogram::buckets; ++bucket) {
      if (masses_[bucket] == 0) continue;
      // A level that a whole number of paths reaches must not pass on to the next by rounding.
      if (level <= masses_[bucket] + 1e-13)
        return std::lerp(start(bucket), start(bucket + 1), level / masses_[bucket]);
      level -= masses_[bucket];
      last = bucket;
    }
    return start(last + 1);
  }

 private:
  /// A stratum's probability that the cost exceeds a threshold, and its expectations on that event
  /// of the excess, of its square, of the centred value, and of their product.
  struct Excess {
    double probability = 0, mean = 0, square = 0, value = 0, times_value = 0;
  };

  double start(int bucket) const {
    static const std::vector<double> starts = [] {
      std::vector<double> all(Histogram::buckets + 1);
      for (int n = 0; n <= Histogram::buckets; ++n) all[n] = kernels::bucket_start(n);
      return all;
    }();
    return unit_ * starts[bucket];
  }

  std::vector<Excess> excess_over(double threshold) const {
    std::vector<Excess> sums;
    for (const Stratum& stratum : sample_) {
      Excess& sum = sums.emplace_back();
      const double mean_value = stratum.totals[Moments::value] / stratum.paths;
      for (int bucket = 0; bucket < Histogram::buckets; ++bucket) {
        const double count = count_in(stratum, bucket);
        if (count == 0 || start(bucket + 1) <= threshold) continue;
        const double from = std::max(start(bucket), threshold);
        const double part =
            (start(bucket + 1) - from) / (start(bucket + 1) - start(bucket)) / stratum.paths;
        const double excess = (from + start(bucket + 1)) / 2 - threshold;
        const double value = stratum.totals[Moments::count + 2 * bucket + 1] - count * mean_value;
        sum.probability += part * count;
        sum.mean += part * count * excess;
        sum.square += part * count * excess * excess;
        sum.value += part * value;
        sum.times_value += part * value * excess;
      }
    }
    return sums;
  }

  const Sample& sample_;
  double unit_;
  std::vector<double> masses_;
};

}  // namespace

Statistic mean_of(double sum, double squares, double paths) {
  const double mean = sum / paths;
  return {mean, error_from(squares / paths - mean * mean, paths)};
}

Statistic deviation_of(const Statistic& variance) {
  const double deviation = std::sqrt(std::max(variance.estimate, 0.0));
  return {deviation, deviation > 0 ? variance.std_error / (2 * deviation) : 0};
}

Risk risk_of(const Sample& sample, bool by_pools) {
  const Centred cost(sample, Moments::cost, 4);
  const Centred unhedged(sample, Moments::unhedged, 4);
  Statistic removed;
  if (unhedged.whole[2] != 0 && cost != unhedged) {
    const double left = cost.whole[2] / unhedged.whole[2];
    removed = {1 - left, error_of_gap(sample, cost, unhedged, left) / unhedged.whole[2]};
  }
  Risk risk{variance_of(sample, unhedged), variance_of(sample, cost),
            variance_of(sample, {sample, Moments::systematic, 4}),
            variance_of(sample, {sample, Moments::unsystematic, 4}), removed};
  if (by_pools) use_pool_squares(sample, risk);
  return risk;
}

StrategyResult comparison_of(const Sample& sample, double aversion) {
  const Centred own(sample, Moments::cost, 4);
  const Centred hedge(sample, Moments::unhedged, 4);
  const Centred difference(sample, Moments::systematic, 2);
  StrategyResult result;
  result.residual = variance_of(sample, own);
  result.costs = {mean_of_q(sample), error_with_q(sample, own, 0)};
  if (aversion > 0)
    result.objective = {result.costs.estimate + aversion / 2 * result.residual.estimate,
                        error_with_q(sample, own, aversion / 2)};
  if (own != hedge)
    result.residual_difference = {result.residual.estimate - variance_of(sample, hedge).estimate,
                                  error_of_gap(sample, own, hedge, 1)};
  result.mean_difference = {difference.mean, sampling_error(sample, [&](std::size_t s) {
                              return difference.variance_in(s);
                            })};
  return result;
}

HedgingError error_of(const Sample& sample, double unit, const std::optional<Statistic>& priced) {
  const Centred cost(sample, Moments::cost, 6);
  const Centred value(sample, Moments::value, 2);
  const ErrorOrigin origin = priced ? ErrorOrigin{priced->estimate, priced->std_error, {}}
                                    : ErrorOrigin{value.mean, 0, value};

  HedgingError error;
  error.mean = {
      cost.mean - origin.estimate, origin.error_of_difference(sample, [&](std::size_t s) {
        const auto mean = [&](int moment) { return sample[s].totals[moment] / sample[s].paths; };
        return std::pair(cost.variance_in(s),
                         mean(Moments::value + 2) - mean(Moments::cost) * mean(Moments::value));
      })};
  error.deviation = deviation_of(variance_of(sample, cost));
  const double deviation = error.deviation.estimate;
  error.skewness = skewness_of(sample, cost);
  const Tails tails(sample, unit);
  for (const double level : quantile_levels)
    error.quantiles.push_back({level, deviation > 0 ? tails.quantile(level, origin) : error.mean});
  for (const double level : shortfall_levels)
    error.expected_shortfall.push_back(
        {level, deviation > 0 ? tails.shortfall(level, origin) : error.mean});
  if (deviation > 0)
    error.histogram = tails.histogram(quantile_levels.front(), quantile_levels.back());
  return error;
}

double cost_quantile(const Sample& sample, double unit, double level) {
  return Tails(sample, unit).cost_at(level);
}

std::vector<Spread> spreads_of(const Sample& sample, double unit,
                               const std::function<double(double)>& of_cost) {
  std::vector<Spread> spreads;
  for (const Stratum& stratum : sample) {
    double mean = 0;
    double square = 0;
    for (int bucket = 0; bucket < Histogram::buckets; ++bucket) {
      const double share = count_in(stratum, bucket) / stratum.paths;
      if (share == 0) continue;
      const double amount =
          of_cost(unit * (kernels::bucket_start(bucket) + kernels::bucket_start(bucket + 1)) / 2);
      mean += share * amount;
      square += share * amount * amount;
    }
    spreads.push_back({mean, std::sqrt(std::max(square - mean * mean, 0.0))});
  }
  return spreads;
}

}  // namespace lifehedge::host
