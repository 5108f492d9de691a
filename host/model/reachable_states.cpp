#include "host/model/reachable_states.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <numeric>

#include "host/math/matrix_exponential.hpp"

namespace lifehedge::host {
namespace {

ReachableStates::State between(ReachableStates::State from, const ReachableStates::State& to,
                               double share) {
  for (std::size_t f = 0; f < from.size(); ++f) from[f] += share * (to[f] - from[f]);
  return from;
}

}  // namespace

ReachableStates::ReachableStates(const PolynomialProcess& process, unsigned factors, double horizon)
    : today_(process.origin.today), horizon_(horizon) {
  const int size = process.size();
  // The last coordinate is the constant 1, and the Jacobi factors stay where they are put.
  Eigen::MatrixXd rates = Eigen::MatrixXd::Zero(size + 1, size + 1);
  Eigen::VectorXd state = Eigen::VectorXd::Unit(size + 1, size);
  for (const int f : process.with_causes(factors)) {
    (process.diffuses(f) ? diffusing_ : drifting_).push_back(f);
    if (process.diffuses(f)) state[f] = -today_[f];
    for (int g = 0; !process.diffuses(f) && g <= size; ++g)
      rates(f, g) = process.drifts[f].at(g < size ? powers_of(g) : 0);
  }
  const Eigen::MatrixXd step = matrix_exponential(horizon / steps * rates);
  Eigen::MatrixXd pushes = step - Eigen::MatrixXd::Identity(size + 1, size + 1);
  for (int n = 0; n <= steps; ++n) {
    free_.emplace_back(state.data(), state.data() + size);
    pushes_.emplace_back();
    for (const int f : diffusing_)
      pushes_.back().emplace_back(pushes.col(f).data(), pushes.col(f).data() + size);
    state = step.lazyProduct(state).eval();
    pushes = step.lazyProduct(pushes).eval();
  }
}

ReachableStates::State ReachableStates::furthest(int step, const State& direction) const {
  State state = free_[step];
  for (int lag = 0; lag < step; ++lag) {
    for (const State& push : pushes_[lag]) {
      const double side =
          std::inner_product(push.begin(), push.end(), direction.begin(), 0.0) > 0 ? -1 : 1;
      for (const int f : drifting_) state[f] += side * push[f];
    }
  }
  for (const int f : diffusing_) state[f] += direction[f] > 0 ? -1 : 1;
  return state;
}

std::vector<ReachableStates::State> ReachableStates::grid_at(int step) const {
  std::vector<State> grid{free_[step]};
  const int rings = drifting_.size() == 1 ? 4 : 2;
  for (const int f : drifting_) {
    for (const double side : {-1.0, 1.0}) {
      State direction(today_.size());
      direction[f] = side;
      const State edge = furthest(step, direction);
      for (int ring = 1; ring <= rings; ++ring)
        grid.push_back(between(free_[step], edge, 1.0 * ring / rings));
    }
  }
  const int cells = std::max(16 >> diffusing_.size(), diffusing_.size() > 5 ? 1 : 2);
  for (const int f : diffusing_) {
    std::vector<State> finer;
    for (State& state : grid) {
      for (int n = 0; n <= cells; ++n) {
        state[f] = 2.0 * n / cells - 1 - today_[f];
        finer.push_back(state);
      }
    }
    grid = std::move(finer);
  }
  return grid;
}

ReachableStates::Lowest ReachableStates::lowest_at(int step, const Function& function) const {
  Lowest best{HUGE_VAL, horizon_ * step / steps, {}};
  const auto consider = [&](const State& state) {
    const double value = function(state);
    if (value >= best.value) return false;
    best.value = std::isnan(value) ? -HUGE_VAL : value;
    best.state = state;
    return true;
  };
  best.state = free_[step];
  for (const State& state : grid_at(step)) consider(state);
  for (int round = 0; round < 20 && std::isfinite(best.value); ++round) {
    const State from = best.state;
    State slopes(from.size());
    for (std::size_t f = 0; f < from.size(); ++f) {
      State moved = from;
      const double bump = 1e-7 * (1 + std::abs(from[f]));
      moved[f] += bump;
      slopes[f] = (function(moved) - best.value) / bump;
    }
    const State to = furthest(step, slopes);
    if (to == from) break;
    const double share = boost::math::tools::brent_find_minima(
                             [&](double s) { return function(between(from, to, s)); }, 0.0, 1.0, 20)
                             .first;
    const bool improved = consider(between(from, to, share));
    if (!consider(to) && !improved) break;
  }
  return best;
}

ReachableStates::Lowest ReachableStates::lowest(const Function& function, double floor) const {
  constexpr int stride = 8;
  Lowest least{HUGE_VAL, 0, {}};
  for (int step = 0; step <= (drifting_.empty() ? 0 : steps); step += stride) {
    Lowest found = lowest_at(step, function);
    for (int earlier = std::max(step - stride + 1, 0); found.value < floor && earlier <= step;
         ++earlier) {
      if (Lowest first = lowest_at(earlier, function); first.value < floor) return first;
    }
    if (found.value < least.value) least = std::move(found);
  }
  return least;
}

std::pair<double, double> ReachableStates::range(int factor, double time) const {
  const int step = std::min(static_cast<int>(time / horizon_ * steps), steps - 1);
  State direction(today_.size());
  direction[factor] = 1;
  const double low =
      std::min(furthest(step, direction)[factor], furthest(step + 1, direction)[factor]);
  direction[factor] = -1;
  return {low, std::max(furthest(step, direction)[factor], furthest(step + 1, direction)[factor])};
}

}  // namespace lifehedge::host
