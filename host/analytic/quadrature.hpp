#pragma once

#include <complex>
#include <functional>
#include <vector>

#include "host/analytic/payoff.hpp"

namespace lifehedge::host {

/// A payoff's expectation, and the money in its asset that hedges it. For an asset that does not
/// jump, that is the derivative by the logarithm of today's price.
struct Price {
  double mean = 0;
  double delta = 0;
};

/// Integrals of a payoff against two weights at once, held as the parts of a complex number. They
/// are by adaptive Gauss-Kronrod rules between the payoff's switches, to about 1e-10.
class PayoffIntegral {
 public:
  using Both = std::complex<double>;

  /// The weights are functions of x, where the log growth is `unit x`, and are smooth over a
  /// distance of 1. `centre` is subtracted from the payoff.
  PayoffIntegral(const Payoff& payoff, double unit, double centre,
                 std::function<Both(double)> weights);

  /// The length of the range that `add` takes.
  static constexpr double width = 4;

  void add(double from);

  /// Includes an amount that will be added to the total in the size against which errors are
  /// judged.
  void allow_for(double amount) { size_ += std::abs(amount); }

  /// Whether the integrand at x is over this share of all that has been added.
  bool matters(double x, double share) const { return std::abs(integrand(x)) > share * size_; }

  Both total();

 private:
  struct Stretch {
    double from = 0;
    double to = 0;
    Both integral;
    /// The error of the embedded Gauss rule, and so far above that of `integral`.
    double error = 0;
  };

  Both integrand(double x) const { return (payoff_(unit_ * x) - centre_) * weights_(x); }
  void add_stretch(double from, double to);

  const Payoff& payoff_;
  double unit_;
  double centre_;
  std::function<Both(double)> weights_;
  double size_;
  std::vector<Stretch> stretches_;
};

/// For a normal log growth.
Price lognormal_price(const Payoff& payoff, double mean, double deviation);

}  // namespace lifehedge::host
