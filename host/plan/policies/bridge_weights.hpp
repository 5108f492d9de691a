#pragma once

#include <span>
#include <vector>

namespace lifehedge::host {

/// The stretch of a step between two dates on which a policy reads the market. Times are shares of
/// the step.
struct BridgeSpan {
  double from = 0;
  double to = 1;
  std::span<const double> weights;  ///< Those of the step's shocks, for the bridge at `to`.
};

/// Finds a Brownian bridge on one policy's dates within a step, as weighted sums of independent
/// normals that all policies share. Its law on those dates is exact.
///
/// A valuation needs no more, and gives each date the next normal. A hedge also needs the right
/// correlations between different policies' dates. Its normals are then the coefficients of the
/// bridge's sine series, and each date takes the direction of that series' own innovation.
class BridgeWeights {
 public:
  BridgeWeights(int shocks, bool is_joint) : shocks_(shocks), is_joint_(is_joint) {}

  void begin_step();
  /// Dates ascend. One for which no shock is left is passed over.
  void add_date(double share);
  /// Returns the span in which this time falls, or which it ends.
  BridgeSpan span_of(double share) const;

 private:
  std::vector<double> sines_at(double share) const;
  void add_direction(double share, double kept);

  std::size_t shocks_;
  bool is_joint_;
  std::vector<double> dates_;       ///< From the step's start on.
  std::vector<double> weights_;     ///< For each of those.
  std::vector<double> directions_;  ///< Orthonormal; one for each date within the step.
};

}  // namespace lifehedge::host
