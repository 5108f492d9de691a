#pragma once

#include <array>
#include <optional>

#include "host/analytic/asset_grids.hpp"
#include "host/analytic/claims.hpp"
#include "host/analytic/survival.hpp"
#include "host/plan/market/dynamics.hpp"

namespace lifehedge::host {

/// A cohort's reserves at one date, as `AssetGrids` embeds them, in each of its views. There is a
/// column for each feature: a live state, or with random intensities an affine term.
struct Exposures {
  /// Of the whole cohort together.
  std::array<Eigen::MatrixXd, AssetGrids::views> book;
  /// Of one life at a time, with their squares added up. The level has a further column for each
  /// transition, with what it pays.
  std::array<Eigen::MatrixXd, AssetGrids::views> lives;
};

/// Thiele's equation for a cohort's contracts, solved backwards. A reserve is a sum of features
/// times functions of the assets, which follow the pricing equation.
class CohortReserves {
 public:
  CohortReserves(const Projection& projection, const Book& book, const Book::Cohort& cohort,
                 const Scope& scope, const AssetGrids& grids, const Dynamics& dynamics,
                 Warnings& warnings);

  /// Moves to the start of this step from its end. Steps are taken from the grid's last on.
  void step_back(int step);

  int features() const { return features_; }
  const AffineTerms& terms() const { return terms_; }
  /// For a unit of each contract: the grids' rows, by contract and then by feature.
  const RowMatrix& values() const { return values_; }

  /// Where no transforms are needed, the probability of each live state at a date.
  const std::vector<double>& occupancy(int date) const { return occupancies_[date]; }

  /// At the date last reached, to which the grids must have been moved.
  Exposures exposures(int date) const;

 private:
  /// How a step's features are made of those at its start: a row for each feature at its end, and
  /// one for each payment node.
  struct Loadings {
    RowMatrix carried, nodes;
  };

  Loadings loadings_of(int step);

  /// Adds `amount` of a schedule at a time, times `loading`, to each of its contracts' columns.
  void add_amounts(RowMatrix& values, int schedule, double time, double amount,
                   const Eigen::RowVectorXd& loading) const;
  RowMatrix lump_sums(double time) const;

  const Projection& projection_;
  const Book& book_;
  const Book::Cohort& cohort_;
  const Scope& scope_;
  const AssetGrids& grids_;
  const Dynamics& dynamics_;
  Timeline timeline_;
  std::map<int, Claims> claims_;
  std::optional<Survival> survival_;
  AffineTerms terms_;
  std::vector<std::vector<double>> occupancies_;
  int contracts_;
  int features_ = 0;
  RowMatrix values_;
};

}  // namespace lifehedge::host
