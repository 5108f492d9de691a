#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "host/polynomial/process.hpp"

namespace lifehedge::host {

/// The states that a polynomial process can reach at each time. A Jacobi factor can be anywhere in
/// [-1, 1] at once. The drift-only ones then fill a convex set, whose furthest point in a direction
/// has each Jacobi factor at whichever end has pushed that way. States are distances from today's.
class Reach {
 public:
  using State = std::vector<double>;
  using Function = std::function<double(std::span<const double>)>;

  struct Lowest {
    double value = 0;
    double time = 0;
    State state;
  };

  /// Covers some factors, a bit for each, and all those that move them.
  Reach(const PolynomialProcess& process, unsigned factors, double horizon);

  /// The least value of a smooth function over all times; or the first that is found below `floor`.
  /// A grid's best point is improved by Frank and Wolfe's method, which is exact for a ratio of
  /// linear functions.
  Lowest lowest(const Function& function, double floor) const;

  /// The ends of a factor's range around a time.
  std::pair<double, double> range(int factor, double time) const;

 private:
  static constexpr int steps = 512;

  /// The state at the end of a step that is furthest against a direction.
  State furthest(int step, const State& direction) const;
  std::vector<State> grid_at(int step) const;
  Lowest lowest_at(int step, const Function& function) const;

  State today_;
  double horizon_;
  std::vector<int> diffusing_, drifting_;
  std::vector<State> free_;  ///< By step, with the Jacobi factors held at 0.
  std::vector<std::vector<State>>
      pushes_;  ///< By lag and Jacobi factor: the effect of a step at 1.
};

}  // namespace lifehedge::host
