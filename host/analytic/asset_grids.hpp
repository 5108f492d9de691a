#pragma once

#include <vector>

#include "host/analytic/grid_law.hpp"
#include "host/analytic/scope.hpp"
#include "host/math/low_rank.hpp"

namespace lifehedge::host {

/// Grids for sums of functions of one asset each. Such a sum is held as rows: a constant, then each
/// asset's values on its grid. The assets are independent, so a mean square is the squared length
/// of a vector.
class AssetGrids {
 public:
  /// Which function of a sum is meant: the sum itself, its volatility from traded assets, or its
  /// volatility from the others.
  enum View : int { level, traded, untraded };
  static constexpr int views = 3;

  AssetGrids(const Study& study, const Scope& scope, double longest_step);

  int rows() const { return rows_; }

  /// Returns an asset's first row, or the constant's row if `asset` is negative.
  int first_row(int asset) const { return asset < 0 ? 0 : grid_of(asset).first_row; }
  const Diffusion& diffusion(int asset) const { return grid_of(asset).law.grid(); }

  /// Replaces the assets' rows at one time by their expectations at an earlier one.
  void carry_back(RowMatrix& values, double from, double to) const;

  /// Moves the assets' laws, which `embed` uses, to this time.
  void move_to(double time);

  /// Maps each column of `values` to a vector, such that the dot product of two vectors is the mean
  /// product of that view of their columns.
  RowMatrix embed(const RowMatrix& values, View view) const;

 private:
  struct Grid {
    GridLaw law;
    int first_row = 0;
    bool traded = false;
    std::vector<double> probabilities, volatilities;
  };

  const Grid& grid_of(int asset) const;

  const Study& study_;
  double longest_step_;
  int rows_ = 1;
  std::vector<Grid> grids_;
};

}  // namespace lifehedge::host
