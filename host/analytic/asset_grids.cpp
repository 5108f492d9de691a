#include "host/analytic/asset_grids.hpp"

#include <algorithm>
#include <cmath>

namespace lifehedge::host {

AssetGrids::AssetGrids(const Study& study, const Scope& scope, double longest_step)
    : study_(study), longest_step_(longest_step) {
  constexpr int nodes_each_side = 200;
  for (const int asset : scope.assets) {
    grids_.push_back({{study, asset, nodes_each_side}, rows_, study.assets[asset].traded, {}, {}});
    rows_ += grids_.back().law.grid().size();
  }
}

const AssetGrids::Grid& AssetGrids::grid_of(int asset) const {
  return *std::ranges::find(grids_, asset,
                            [](const Grid& grid) { return grid.law.grid().asset(); });
}

void AssetGrids::carry_back(RowMatrix& values, double from, double to) const {
  if (values.size() == 0) return;
  for (const Grid& grid : grids_) {
    const Diffusion& diffusion = grid.law.grid();
    const std::span rows(&values(grid.first_row, 0), diffusion.size() * values.cols());
    const auto steps = diffusion.steps(to, from, 2 + static_cast<int>((from - to) / longest_step_));
    std::for_each(steps.rbegin(), steps.rend(), [&](const auto& step) { step.backward(rows); });
  }
}

void AssetGrids::move_to(double time) {
  for (Grid& grid : grids_) {
    const Diffusion& diffusion = grid.law.grid();
    const GridLaw::Weights weights = grid.law.at(time);
    const VolatilityAt volatility(study_, diffusion.asset(), time);
    grid.probabilities.clear();
    grid.volatilities.clear();
    for (int n = 0; n < diffusion.size(); ++n) {
      grid.probabilities.push_back(std::max(weights.probability(n), 0.0));
      grid.volatilities.push_back(volatility(diffusion.growth()[n]));
    }
  }
}

RowMatrix AssetGrids::embed(const RowMatrix& values, View view) const {
  const auto counts = [&](const Grid& grid) {
    return view == level || grid.traded == (view == traded);
  };
  if (view != level && std::ranges::none_of(grids_, counts))
    return RowMatrix::Zero(0, values.cols());
  RowMatrix result = RowMatrix::Zero(rows_, values.cols());
  if (view == level) result.row(0) = values.row(0);
  for (const Grid& grid : grids_) {
    const int nodes = counts(grid) ? size_of(grid.probabilities) : 0;
    const auto at = [&](int node) { return values.row(grid.first_row + node); };
    if (view == level) {
      Eigen::RowVectorXd mean = Eigen::RowVectorXd::Zero(values.cols());
      for (int n = 0; n < nodes; ++n) mean += grid.probabilities[n] * at(n);
      result.row(0) += mean;
      for (int n = 0; n < nodes; ++n)
        result.row(grid.first_row + n) = std::sqrt(grid.probabilities[n]) * (at(n) - mean);
      continue;
    }
    for (int n = 1; n + 1 < nodes; ++n) {
      const auto [below, above] = grid.law.grid().slope_weights(n);
      result.row(grid.first_row + n) = std::sqrt(grid.probabilities[n]) * grid.volatilities[n] *
                                       (below * (at(n - 1) - at(n)) + above * (at(n + 1) - at(n)));
    }
  }
  return result;
}

}  // namespace lifehedge::host
