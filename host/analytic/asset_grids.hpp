#pragma once

#include <vector>

#include "host/analytic/grid_law.hpp"
#include "host/analytic/low_rank.hpp"
#include "host/analytic/scope.hpp"

namespace lifehedge::host {

/// Sums of functions of one asset each, held as rows: a constant, then each asset's values on its
/// grid. The assets are independent, so a mean square is the squared length of a vector.
class AssetGrids {
 public:
  /// Which function of a sum is meant: itself, or its volatility from assets that are or are not
  /// traded.
  enum View : int { level, traded, untraded };
  static constexpr int views = 3;

  AssetGrids(const Study& study, const Scope& scope, double longest_step);

  int rows() const { return rows_; }

  /// The first row of an asset; that of the constant if it is negative.
  int first_row(int asset) const { return asset < 0 ? 0 : grid_of(asset).first_row; }
  const Diffusion& diffusion(int asset) const { return grid_of(asset).law.grid(); }

  /// Replaces the assets' rows at one time by their expectations at an earlier one.
  void carry_back(RowMatrix& values, double from, double to) const;

  /// Takes the laws at this time for `embed`.
  void move_to(double time);

  /// Columns whose dot products are the mean products of that view of the columns of `values`.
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
