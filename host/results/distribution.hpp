#pragma once

#include <optional>
#include <span>

#include "kernels/totals.hpp"
#include "lifehedge/result.hpp"

// Statistics of a replay from its sums of powers and its histogram. Every standard error is that of
// the statistic's influence function, so it allows for the value being estimated on the same paths.

namespace lifehedge::host {

/// A mean, from a sum and a sum of squares over this many paths.
Statistic mean_of(double sum, double squares, double paths);

/// `moments` is laid out as `kernels::Moments`.
Risk risk_of(std::span<const double> moments, double paths);

/// A user strategy's residual and its differences from the hedge, from its own `moments`.
StrategyResult comparison_of(std::span<const double> moments, double paths);

/// Returns the distribution of the hedging error. `buckets` holds a count and a sum of the value
/// for each bucket of `kernels::Histogram`, whose ends are in multiples of `unit`. If the value was
/// found on other paths, `priced` is that value less `Settings::centre`.
HedgingError error_of(std::span<const double> moments, std::span<const double> buckets, double unit,
                      double paths, const std::optional<Statistic>& priced = {});

}  // namespace lifehedge::host
