#pragma once

#include <vector>

#include "host/analytic/reserves.hpp"
#include "host/analytic/risk_dates.hpp"
#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// Writes the plan of the pass that averages the risks over random intensities.
class RiskPlanner {
 public:
  /// `coarse` has the rule's dates as its grid.
  RiskPlanner(const Projection& coarse, const Book& book, const Scope& scope, const RiskDates& rule,
              Warnings& warnings);

  /// Dates come from the last to the first, each with the cohorts that have terms then.
  void add_date(int date, const std::vector<int>& cohorts,
                const std::vector<const AffineTerms*>& terms,
                const std::vector<Exposures>& exposures);

  Plan finish();

 private:
  /// A weight of `Squares`, before that of the date.
  struct Weight {
    AffineParts over_survival;
    double constant = 0;
    int survival_row = 0;
  };

  void add_squares(const Eigen::MatrixXd& combinations, int first_row, const Weight& weight,
                   int total, bool by_factor = false);
  void add_views(const std::array<Eigen::MatrixXd, AssetGrids::views>& views,
                 const std::vector<const AffineTerms*>& terms, int first_row, const Weight& weight,
                 int total);
  void add_transitions(int cohort, int date, const AffineTerms& terms, const Eigen::MatrixXd& level,
                       int first_row);

  const Projection& coarse_;
  const Book& book_;
  const Scope& scope_;
  const RiskDates& rule_;
  Projection projection_;
  Storage storage_;
  MarketRecords market_;
  std::vector<kernels::Cohort> cohorts_;
  kernels::RiskIntegrand<kernels::Vector> risk_;
  std::vector<Eigen::MatrixXd> loadings_;
  int first_free_row_ = 0;
  double date_weight_ = 0;
};

}  // namespace lifehedge::host
