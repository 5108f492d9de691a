#include "host/analytic/risk.hpp"

#include <fmt/core.h>
#include <oneapi/tbb/parallel_for.h>
#include <algorithm>
#include <deque>
#include <numeric>

#include "host/analytic/risk_plan.hpp"
#include "host/base/limits.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

using kernels::RiskTotals;

/// Adds the risks where no intensity is random: Hattendorff's theorem for the lives, and the
/// assets' variance.
void add_known_risks(const Projection& projection, const Book& book, int date, double weight,
                     const std::vector<int>& cohorts, const std::deque<CohortReserves>& reserves,
                     const std::vector<Exposures>& exposures, std::vector<double>& totals) {
  const Study& study = projection.study;
  const int live = study.live_states;
  const auto occupancy = [&](std::size_t n) {
    return Eigen::VectorXd::Map(reserves[cohorts[n]].occupancy(date).data(), live);
  };
  for (std::size_t n = 0; n < cohorts.size(); ++n) {
    const Eigen::MatrixXd& level = exposures[n].lives[AssetGrids::level];
    for (int t = 0; t < size_of(study.transitions); ++t) {
      const Transition& transition = study.transitions[t];
      if (occupancy(n)[transition.from] <= 0) continue;
      Eigen::VectorXd at_risk = level.col(live + t) - level.col(transition.from);
      if (transition.to < live) at_risk += level.col(transition.to);
      const double intensity =
          evaluate(*transition.intensity.tree, projection.dates[date],
                   book.cohorts[cohorts[n]].model->life(), projection.central(date));
      totals[RiskTotals::transition(t)] +=
          weight * occupancy(n)[transition.from] * std::max(intensity, 0.0) * at_risk.squaredNorm();
    }
  }
  for (const int view : {AssetGrids::traded, AssetGrids::untraded}) {
    Eigen::VectorXd expected = Eigen::VectorXd::Zero(exposures[0].book[view].rows());
    double own = 0;
    for (std::size_t n = 0; n < cohorts.size(); ++n) {
      const Eigen::MatrixXd& lives = exposures[n].lives[view];
      expected += exposures[n].book[view].lazyProduct(occupancy(n));
      own += lives.colwise().squaredNorm().dot(occupancy(n)) -
             lives.lazyProduct(occupancy(n)).squaredNorm();
    }
    const bool traded = view == AssetGrids::traded;
    totals[traded ? RiskTotals::hedged_away : RiskTotals::undiversifiable] +=
        weight * expected.squaredNorm();
    totals[traded ? RiskTotals::hedged_away : RiskTotals::diversifiable] += weight * own;
  }
}

std::vector<double> with_sums(std::vector<double> totals) {
  totals[RiskTotals::systematic] =
      totals[RiskTotals::undiversifiable] + totals[RiskTotals::diversifiable];
  totals[RiskTotals::unsystematic] =
      std::accumulate(totals.begin() + RiskTotals::transition(0), totals.end(), 0.0);
  totals[RiskTotals::residual] = totals[RiskTotals::systematic] + totals[RiskTotals::unsystematic];
  totals[RiskTotals::unhedged] = totals[RiskTotals::residual] + totals[RiskTotals::hedged_away];
  return totals;
}

}  // namespace

void check_size_for_risk(const Study& study, const Book& book, const Scope& scope) {
  const std::size_t linked = book.contracts.size() * scope.assets.size();
  if (book.cohorts.size() <= limits::exact_risk_cohorts && linked <= limits::exact_risk_contracts)
    return;
  refuse({study.file, 0, 0, "portfolio"},
         fmt::format("the closed forms' risks are limited to {} cohorts, and to {} contracts times "
                     "assets, but this book has {} and {}; round its ages and guarantees, or ask "
                     "only for its value",
                     limits::exact_risk_cohorts, limits::exact_risk_contracts, book.cohorts.size(),
                     linked));
}

RiskIntegrals integrate_risk(const Study& study, const Book& book, const Scope& scope,
                             const Progress& progress) {
  RiskIntegrals risk;
  std::vector<double> totals(RiskTotals::transition(size_of(study.transitions)));
  if (study.horizon() < 100 * date_tolerance) return {totals, {}};
  Warnings warnings;
  const RiskDates rule = risk_dates(study, book, scope, warnings);
  const Projection projection(study, rule.dates);
  Warnings given_with_value;
  const Dynamics dynamics = dynamics_of(projection, set_of(scope.factors), given_with_value);
  AssetGrids grids(study, scope, rule.longest_piece / 6);
  std::deque<CohortReserves> reserves;
  for (const Book::Cohort& cohort : book.cohorts)
    reserves.emplace_back(projection, book, cohort, scope, grids, dynamics, given_with_value);
  std::optional<RiskPlanner> planner;
  if (scope.transforms) planner.emplace(projection, book, scope, rule, warnings);

  for (int date = projection.steps() - 1; date > 0; --date) {
    progress(1 - static_cast<double>(date) / projection.steps());
    tbb::parallel_for(0, size_of(book.cohorts), [&](int c) { reserves[c].step_back(date); });
    grids.move_to(projection.dates[date]);
    std::vector<int> cohorts;
    std::vector<const AffineTerms*> terms;
    for (int c = 0; c < size_of(book.cohorts); ++c) {
      if (reserves[c].features() == 0) continue;
      cohorts.push_back(c);
      terms.push_back(&reserves[c].terms());
    }
    if (cohorts.empty()) continue;
    std::vector<Exposures> exposures(cohorts.size());
    tbb::parallel_for(0, size_of(cohorts),
                      [&](int n) { exposures[n] = reserves[cohorts[n]].exposures(date); });
    if (planner) {
      planner->add_date(date, cohorts, terms, exposures);
    } else {
      add_known_risks(projection, book, date, rule.weights[date], cohorts, reserves, exposures,
                      totals);
    }
  }
  if (planner) {
    risk.plan = planner->finish();
  } else {
    risk.exact = with_sums(totals);
  }
  risk.plan.warnings = warnings.list();
  return risk;
}

}  // namespace lifehedge::host
