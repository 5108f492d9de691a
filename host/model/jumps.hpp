#pragma once

#include <cmath>

namespace lifehedge::host {

/// Merton's model: a diffusion, and jumps at a constant rate whose logarithms are normal.
///
/// Under the minimal martingale measure, a jump of the log price by z comes at `1 - tilt (e^z - 1)`
/// times its real rate, where the tilt is the risk premium over `variance()`.
struct Jumps {
  double diffusion = 0;  ///< The volatility between jumps.
  double rate = 0;
  double mean = 0;
  double volatility = 0;

  /// The mean relative change of the price at a jump.
  double mean_size() const { return std::expm1(mean + volatility * volatility / 2); }
  double mean_square() const {
    return std::pow(1 + mean_size(), 2) * std::expm1(volatility * volatility) +
           std::pow(mean_size(), 2);
  }

  /// The variance of the returns, for each unit of time.
  double variance() const { return diffusion * diffusion + rate * mean_square(); }

  /// The drift of the log price between jumps that makes the price a martingale.
  double drift(double tilt) const {
    return -diffusion * diffusion / 2 - rate * (mean_size() - tilt * mean_square());
  }

  /// Returns the total rate of the jumps to which the tilt gives a negative weight, each counted at
  /// the size of its weight.
  double negative_rate(double tilt) const;
};

}  // namespace lifehedge::host
