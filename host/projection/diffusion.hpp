#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/model/study.hpp"

namespace lifehedge::host {

/// An asset's volatility at a time, where its price is `growth` times the forward price.
class VolatilityAt {
 public:
  VolatilityAt(const Study& study, int asset, double time)
      : asset_(study.assets[asset]), time_(time), forward_(study.forward(asset, time)) {}

  double operator()(double growth) const {
    return asset_.local ? asset_.local->at(time_, forward_ * growth) : asset_.volatility;
  }

 private:
  const Asset& asset_;
  double time_;
  double forward_;
};

/// The ascending times, up to the horizon, at which an asset's volatility jumps or bends.
std::vector<double> volatility_breakpoints(const Study& study, int asset);

/// A volatility that does not depend on the price: Black-Scholes's, or Merton's between jumps. For
/// any other asset it is the typical volatility.
class TermVolatility {
 public:
  TermVolatility(const Study& study, int asset);

  double root_mean_square(double from, double to) const;
  /// Integrates a function of the time and the volatility then.
  double integral(double from, double to, const std::function<double(double, double)>& of) const;

 private:
  double level() const { return asset_.jumps ? asset_.jumps->diffusion : asset_.volatility; }

  const Asset& asset_;
  std::vector<double> breakpoints_;
};

/// One TR-BDF2 step of the pricing equation, which is of second order and damps a payment's kinks.
/// Values are by node and then by column. They are not discounted.
class PricingStep {
 public:
  /// `down` and `up` are the rates of moving to each node's neighbours.
  PricingStep(std::vector<double> down, std::vector<double> up, double length);

  /// Replaces values at the end of the step by their expectations at its start.
  void backward(std::span<double> values) const { advance(values, false); }

  /// The adjoint: carries the weights of a law from the start to the end.
  void forward(std::span<double> weights) const { advance(weights, true); }

 private:
  void advance(std::span<double> values, bool transposed) const;
  void solve(std::span<double> values, bool transposed) const;

  std::vector<double> down_, up_, inverse_pivots_;
};

/// The pricing equation of one asset, by differences in its price on ascending nodes of its log
/// growth. Whatever is linear in the price is kept exactly, and the two ends absorb.
class Diffusion {
 public:
  Diffusion(const Study& study, int asset, std::vector<double> log_growth);

  /// Makes a grid whose nodes are densest around today's price, and reach as far as paths do by the
  /// book's horizon.
  static Diffusion spanning(const Study& study, int asset, int nodes_each_side);

  int asset() const { return asset_; }
  int size() const { return static_cast<int>(log_growth_.size()); }
  const std::vector<double>& log_growth() const { return log_growth_; }
  const std::vector<double>& growth() const { return growth_; }

  /// The weights of a node's lower and upper neighbour in the derivative by the log growth. Its own
  /// is minus their sum.
  std::pair<double, double> slope_weights(int node) const;

  /// At least `count` steps between two times, in order, cut at the volatility's breakpoints.
  std::vector<PricingStep> steps(double from, double to, int count) const;

 private:
  const Study* study_;
  int asset_;
  std::vector<double> log_growth_, growth_;
  /// The price gaps to a node's neighbours, as shares of its price.
  std::vector<double> falls_, rises_;
  std::vector<double> breakpoints_;
};

}  // namespace lifehedge::host
