#pragma once

#include <span>
#include <vector>

namespace lifehedge::host {

/// An even grid of an asset's log growth, which is a Brownian motion whose exponential is a
/// martingale. Up to the horizon it covers all but about 4e-8 of the paths, by probability and by
/// value.
class LogGrid {
 public:
  struct Motion {
    double volatility = 0;
    double premium = 0;  ///< The yearly risk premium, in the real world.
    double jump = 0;     ///< The largest log jump to allow for.
  };

  LogGrid(const Motion& motion, double horizon, double usual_step);

  int size() const { return 2 * half_ + 1; }
  double spacing() const { return spacing_; }
  double at(int node) const { return (node - half_) * spacing_; }
  int centre() const { return half_; }

  /// Returns how many nodes on each side of the middle one the paths reach by this time.
  int reach(double time) const;

  /// Returns the convolution weights that take an expectation over a step of this length.
  std::vector<double> kernel(double length) const;

  /// The real-world law at a time, roughly, as weights of all the nodes.
  std::vector<double> law(double time) const;

  /// Replaces values at the end of a step by their expectations at its start.
  void expect(const std::vector<double>& kernel, std::span<double> values) const;

  /// The derivative, to fourth order.
  std::vector<double> slopes(std::span<const double> values) const;

 private:
  /// The values with `margin` more on each side, continued linearly in the price.
  std::vector<double> padded(std::span<const double> values, int margin) const;

  double width_at(double time) const;

  Motion motion_;
  double volatility_;
  double spacing_ = 0;
  int half_ = 0;
};

}  // namespace lifehedge::host
