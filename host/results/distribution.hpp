#pragma once

#include <optional>
#include <span>

#include <functional>
#include "host/run/strata.hpp"
#include "kernels/totals.hpp"
#include "lifehedge/result.hpp"

// Statistics of a replay from its sums of powers and its histogram. Every standard error is that of
// the statistic's influence function, so it allows for the value being estimated on the same paths.

namespace lifehedge::host {

/// A mean, from a sum and a sum of squares over this many paths.
Statistic mean_of(double sum, double squares, double paths);

// In the samples below, the totals are `kernels::Moments` and then a `kernels::Histogram`, with a
// count and a sum of the value for each bucket. The buckets' ends are in multiples of `unit`.

/// Given the market, each pool of the policy kernel has an unsystematic part of mean zero, whatever
/// the others' are. Its products with those and with the systematic part are then control variates.
/// `by_pools` takes them out of the residual and of its unsystematic part.
Risk risk_of(const Sample& sample, bool by_pools = false);

/// Returns the standard deviation for a variance.
Statistic deviation_of(const Statistic& variance);

/// A user strategy's residual, costs and objective, and its differences from the hedge, from its
/// own totals.
StrategyResult comparison_of(const Sample& sample, double aversion = 0);

/// Returns the distribution of the hedging error. If the value was found on other paths, `priced`
/// is that value less `Settings::centre`.
HedgingError error_of(const Sample& sample, double unit,
                      const std::optional<Statistic>& priced = {});

/// Returns a quantile of the cost, less `Settings::centre`.
double cost_quantile(const Sample& sample, double unit, double level);

/// The mean and the standard deviation of some amount on the paths of one stratum.
struct Spread {
  double mean = 0;
  double deviation = 0;
};

/// Returns those of a function of the cost, for each stratum.
std::vector<Spread> spreads_of(const Sample& sample, double unit,
                               const std::function<double(double)>& of_cost);

}  // namespace lifehedge::host
