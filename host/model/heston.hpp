#pragma once

#include <complex>

namespace lifehedge::host {

/// Heston's model: an asset's variance is `dv = speed (level - v) dt + volatility sqrt(v) dW`.
///
/// Under the minimal martingale measure the asset's Brownian motion loses the drift
/// `premium / sqrt(v)`. So the variance's drift falls by `correlation volatility premium`.
struct Heston {
  int variable = 0;  ///< The variance, which is one of the study's factors.
  double initial = 0;
  double speed = 0;
  double level = 0;
  double volatility = 0;
  double correlation = 0;

  /// Returns the variance's drift at zero, in the measure that removes this premium a year.
  double drift_at_zero(double premium) const {
    return speed * level - correlation * volatility * premium;
  }

  /// Returns what a unit of variance now adds to its integral over this time.
  double loading(double time) const;

  /// Returns the real-world mean of the variance over the time from today.
  double mean_variance(double time) const {
    return time > 0 ? level + (initial - level) * loading(time) / time : initial;
  }

  /// `log E[exp(z log growth)] = of_drift drift_at_zero + of_variance v`
  struct Transform {
    std::complex<double> of_drift, of_variance;
  };
  Transform transform(std::complex<double> z, double time) const;

  /// Returns the time from which the price has an infinite variance, which may be infinity.
  double explosion_time() const;
};

}  // namespace lifehedge::host
