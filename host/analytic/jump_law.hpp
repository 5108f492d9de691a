#pragma once

#include <vector>

#include "host/analytic/quadrature.hpp"

namespace lifehedge::host {

/// The law of a Merton asset's log growth at one time, under the minimal martingale measure, with
/// the weights that give the locally risk-minimizing holding.
///
/// The paths without a jump are lognormal. The rest comes from its characteristic function: as a
/// sum over numbers of jumps, it would have terms of both signs that cancel beyond double's reach.
class JumpLaw {
 public:
  JumpLaw(const Study& study, int asset, const Jumps& jumps, double time);

  Price price(const Payoff& payoff) const;

 private:
  PayoffIntegral::Both weights_at(double x) const;

  Jumps jumps_;
  double deviation_;  ///< Of the diffusion.
  double drift_ = 0;
  double no_jump_ = 0;
  double unit_;  ///< The deviation after one jump, which is the law's finest feature.
  /// Both weights at even steps of the log growth, centred on 0, times the root of the growth.
  std::vector<PayoffIntegral::Both> table_;
  double negligible_ = 0;
};

}  // namespace lifehedge::host
