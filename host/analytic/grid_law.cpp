#include "host/analytic/grid_law.hpp"

#include <algorithm>
#include <cmath>

namespace lifehedge::host {

Price GridLaw::Weights::price(const std::vector<double>& payoff) const {
  Price price;
  for (std::size_t n = 0; n < payoff.size(); ++n) {
    price.mean += pairs[2 * n] * payoff[n];
    price.delta += pairs[2 * n + 1] * payoff[n];
  }
  return price;
}

GridLaw::GridLaw(const Study& study, int asset, int nodes_each_side)
    : grid_(Diffusion::spanning(study, asset, nodes_each_side)) {
  const auto today =
      static_cast<int>(std::ranges::find(grid_.log_growth(), 0.0) - grid_.log_growth().begin());
  const auto [below, above] = grid_.slope_weights(today);
  Weights start{std::vector<double>(2 * static_cast<std::size_t>(grid_.size()))};
  start.pairs[2 * today] = 1;
  start.pairs[2 * today - 1] = below;
  start.pairs[2 * today + 1] = -below - above;
  start.pairs[2 * today + 3] = above;
  times_.push_back(0);
  laws_.push_back(std::move(start));
  // The law's width grows as the root of time, so the steps lengthen in the same way.
  const double horizon = study.horizon();
  double time = 1e-6 * horizon;
  while (time < horizon) {
    laws_.push_back(at(time));
    times_.push_back(time);
    time += std::min(time / 4, std::sqrt(time * horizon) / 80);
  }
}

GridLaw::Weights GridLaw::at(double time) const {
  const auto last = std::ranges::upper_bound(times_, time) - times_.begin() - 1;
  Weights weights = laws_[last];
  for (const PricingStep& step : grid_.steps(times_[last], time, 1)) step.forward(weights.pairs);
  return weights;
}

}  // namespace lifehedge::host
