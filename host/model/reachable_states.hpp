#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "host/model/polynomial_process.hpp"

namespace lifehedge::host {

/// The states that a polynomial process can reach at each time, as distances from today's. A Jacobi
/// factor can reach any point of [-1, 1] at once. The drift-only factors then fill a convex set.
/// Its furthest point in a direction is reached by holding each Jacobi factor, at each time, at the
/// end that pushes that way.
class ReachableStates {
 public:
  using State = std::vector<double>;
  using Function = std::function<double(std::span<const double>)>;

  struct Lowest {
    double value = 0;
    double time = 0;
    State state;
  };

  /// Covers some factors, a bit for each, and all those that move them.
  ReachableStates(const PolynomialProcess& process, unsigned factors, double horizon);

  /// Returns the least value of a smooth function over all times and reachable states, or the first
  /// value found below `floor`. A grid's best point is improved by Frank and Wolfe's method, which
  /// is exact for a ratio of linear functions.
  Lowest lowest(const Function& function, double floor) const;

  /// The ends of a factor's range around a time.
  std::pair<double, double> range(int factor, double time) const;

 private:
  static constexpr int steps = 512;

  /// Returns the state at the end of a step that minimises its dot product with a direction.
  State furthest(int step, const State& direction) const;
  std::vector<State> grid_at(int step) const;
  Lowest lowest_at(int step, const Function& function) const;

  State today_;
  double horizon_;
  std::vector<int> diffusing_, drifting_;
  std::vector<State> free_;  ///< By step, with the Jacobi factors held at 0.
  std::vector<std::vector<State>>
      pushes_;  ///< By lag and Jacobi factor: the effect of holding that factor at 1 for a step.
};

}  // namespace lifehedge::host
