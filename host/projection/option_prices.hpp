#pragma once

#include <complex>
#include <span>
#include <vector>

#include "host/model/study.hpp"

namespace lifehedge::host {

/// The law of the change in an option's log moneyness, from some time to its maturity. The
/// moneyness is the asset's forward price over the strike. It is a martingale under the pricing
/// measure that has the zero bond of that maturity as its numeraire.
class MoneynessLaw {
 public:
  MoneynessLaw(const Study& study, const Instrument& option, double time);

  /// The expected sum of its squared moves is the constant plus the slope times Heston's variance.
  double constant() const { return constant_; }
  double slope() const { return slope_; }
  double variance(double heston_variance) const { return constant_ + slope_ * heston_variance; }

  /// Whether it is lognormal, so that Black's formula is exact.
  bool is_lognormal() const { return !asset_.heston && !asset_.jumps; }

  /// Returns Black's implied deviations at some log moneynesses, which ascend, by Lewis's
  /// integral. Where an option is too far out of the money to have one, it takes its neighbour's.
  std::vector<double> implied_deviations(std::span<const double> log_moneynesses,
                                         double heston_variance) const;

 private:
  /// Returns `log E[moneyness^z]` without the jumps, and then the jumps' part.
  std::complex<double> of_diffusion(std::complex<double> z, double heston_variance) const;
  std::complex<double> of_jumps(std::complex<double> z) const;
  /// Returns roughly the scale of the law's exponential tails.
  double tail_scale() const;

  const Asset& asset_;
  double years_;
  double normal_variance_ = 0;
  double drift_at_zero_ = 0;  ///< Of Heston's variance.
  double tilt_ = 0;           ///< Of Merton's jumps.
  double constant_ = 0;
  double slope_ = 0;
};

}  // namespace lifehedge::host
