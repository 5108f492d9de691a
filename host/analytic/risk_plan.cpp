#include "host/analytic/risk_plan.hpp"

#include <algorithm>
#include <cmath>

#include "host/analytic/holdings.hpp"
#include "host/base/limits.hpp"
#include "host/model/intensities.hpp"
#include "host/plan/core/hazards.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

using Eigen::MatrixXd;
using kernels::RiskTotals;

/// The factors step at least monthly, and four times in their shortest time scale.
std::vector<double> simulation_dates(const Study& study, const Scope& scope,
                                     const RiskDates& rule) {
  double per_year = 12;
  for (const int v : scope.factors)
    per_year = std::max(per_year, 4 * std::abs(study.factor_of(v).speed));
  per_year = std::min(std::max<double>(per_year, study.simulation.steps_per_year),
                      limits::steps / rule.dates.back());
  return cut(0, rule.dates.back(), rule.dates, 1 / per_year);
}

/// Turns combinations of cohorts' terms into combinations of their rows: of the terms' values, or
/// of their slopes in a factor.
MatrixXd in_rows(const MatrixXd& of_terms, const std::vector<const AffineTerms*>& cohorts,
                 int factor = -1) {
  MatrixXd rows = MatrixXd::Zero(of_terms.rows(), size_of(cohorts) + 2 * of_terms.cols());
  int row = 0;
  int column = 0;
  for (const AffineTerms* terms : cohorts) {
    ++row;
    for (int term = 0; term < terms->size(); ++term, ++column, row += 2) {
      if (factor >= 0) rows.col(row) = terms->multiplier(term)[1 + factor] * of_terms.col(column);
      rows.col(row + 1) =
          (factor < 0 ? 1 : terms->exponent(term)[1 + factor]) * of_terms.col(column);
    }
  }
  return rows;
}

}  // namespace

RiskPlanner::RiskPlanner(const Projection& coarse, const Book& book, const Scope& scope,
                         const RiskDates& rule, Warnings& warnings)
    : coarse_(coarse),
      book_(book),
      scope_(scope),
      rule_(rule),
      projection_(coarse.study, simulation_dates(coarse.study, scope, rule)),
      storage_(projection_),
      loadings_(bond_loadings(coarse, scope)) {
  const Study& study = coarse.study;
  add_risk_factors(projection_, set_of(scope.factors), 0, storage_, market_, warnings);
  storage_.close_state();
  std::vector<kernels::RowRef> factors;
  std::vector<double> variances;
  for (const int v : scope.factors) {
    factors.push_back({storage_.row_of(v), kernels::RowScope::start});
    const auto [constant, slope] = variance_of(study.factor_of(v));
    variances.insert(variances.end(), {constant, slope});
  }
  risk_.factors = {storage_.add_terms(factors), storage_.add_numbers(variances)};
  risk_.bonds = static_cast<int>(loadings_[0].rows());
  risk_.transitions = size_of(study.transitions);
  risk_.negligible = storage_.add_number(negligible_direction);
  risk_.rows.hazards = storage_.add_rows(size_of(book.cohorts));
  risk_.rows.deviations = storage_.add_rows(size_of(factors));
  risk_.rows.directions = storage_.add_rows((risk_.bonds + 1) * size_of(factors));
  risk_.rows.whole = storage_.add_rows(1);
  risk_.rows.left = storage_.add_rows(1);
  risk_.rows.weight = storage_.add_rows(1);
  risk_.rows.totals = storage_.add_rows(RiskTotals::transition(risk_.transitions));
  first_free_row_ = storage_.rows().count;
  cohorts_.resize(book.cohorts.size());
}

void RiskPlanner::add_squares(const MatrixXd& combinations, int first_row, const Weight& weight,
                              int total, bool by_factor) {
  if (combinations.rows() == 0) return;
  std::vector<double> numbers(2 + scope_.factors.size());
  numbers[0] = weight.over_survival.constant;
  std::ranges::copy(weight.over_survival.slopes, numbers.begin() + 1);
  numbers.back() = weight.constant;
  for (double& number : numbers) number *= date_weight_;
  const RowMatrix by_row = combinations;
  numbers.insert(numbers.end(), by_row.data(), by_row.data() + by_row.size());
  risk_.squares.push_back({{first_row, static_cast<int>(by_row.cols())},
                           static_cast<int>(by_row.rows()),
                           storage_.add_numbers(numbers),
                           weight.survival_row,
                           total,
                           by_factor});
}

void RiskPlanner::add_views(const std::array<MatrixXd, AssetGrids::views>& views,
                            const std::vector<const AffineTerms*>& terms, int first_row,
                            const Weight& weight, int total) {
  const int factors = size_of(scope_.factors);
  const MatrixXd& level = views[AssetGrids::level];
  MatrixXd slopes(level.rows() * factors, size_of(terms) + 2 * level.cols());
  for (int f = 0; f < factors; ++f) {
    const MatrixXd of_factor = in_rows(level, terms, f);
    for (int n = 0; n < level.rows(); ++n) slopes.row(n * factors + f) = of_factor.row(n);
  }
  add_squares(slopes, first_row, weight, total, true);
  add_squares(in_rows(views[AssetGrids::untraded], terms), first_row, weight, total);
  add_squares(in_rows(views[AssetGrids::traded], terms), first_row, weight,
              RiskTotals::hedged_away);
}

/// Hattendorff's terms: the intensity times the square of the sum at risk, for each survivor.
void RiskPlanner::add_transitions(int cohort, int date, const AffineTerms& terms,
                                  const MatrixXd& level, int first_row) {
  MatrixXd at_risk = in_rows(-level.leftCols(terms.size()), {&terms});
  for (int t = 0; t < risk_.transitions; ++t) {
    at_risk.col(0) = level.col(terms.size() + t);
    const AffineParts intensity =
        affine_parts(sum_of_intensities(coarse_.study, {t}), coarse_.dates[date],
                     book_.cohorts[cohort].model->life(), coarse_.central(date), scope_.factors);
    add_squares(at_risk, first_row, {intensity, 0, first_row}, RiskTotals::transition(t));
  }
}

void RiskPlanner::add_date(int date, const std::vector<int>& cohorts,
                           const std::vector<const AffineTerms*>& terms,
                           const std::vector<Exposures>& exposures) {
  date_weight_ = rule_.weights[date];
  const RowMatrix loadings = loadings_[date];
  kernels::RiskDate record{
      step_ending(projection_.dates, coarse_.dates[date]) + 1,
      storage_.add_numbers({loadings.data(), static_cast<std::size_t>(loadings.size())}),
      {size_of(risk_.terms), size_of(cohorts)},
      {size_of(risk_.squares), 0}};
  std::array<MatrixXd, AssetGrids::views> book;
  int row = first_free_row_;
  for (std::size_t n = 0; n < cohorts.size(); ++n) {
    const int count = terms[n]->size();
    risk_.terms.push_back({cohorts[n], count, size_of(storage_.numbers()), row});
    for (int term = 0; term < count; ++term) {
      storage_.add_numbers(terms[n]->exponent(term));
      storage_.add_numbers(terms[n]->multiplier(term));
    }
    int& steps = cohorts_[cohorts[n]].random_steps;
    steps = std::max(steps, record.date);

    // Given the factors, the survivors of n lives have the variance n S (1 - S).
    std::array<MatrixXd, AssetGrids::views> lives = exposures[n].lives;
    add_transitions(cohorts[n], date, *terms[n], lives[AssetGrids::level], row);
    lives[AssetGrids::level].conservativeResize(Eigen::NoChange, count);
    add_views(lives, {terms[n]}, row, {{1, {}}, -1, row}, RiskTotals::diversifiable);
    for (int view = 0; view < AssetGrids::views; ++view) {
      book[view].conservativeResize(exposures[n].book[view].rows(), book[view].cols() + count);
      book[view].rightCols(count) = exposures[n].book[view];
    }
    row += 1 + 2 * count;
  }
  for (MatrixXd& view : book) view = fewest_rows(view);
  add_views(book, terms, first_free_row_, {{}, 1, storage_.rows().one},
            RiskTotals::undiversifiable);
  storage_.extend_rows(row);
  record.squares.count = size_of(risk_.squares) - record.squares.first;
  risk_.dates.push_back(record);
}

Plan RiskPlanner::finish() {
  std::vector<kernels::Hazard> hazards;
  std::ranges::reverse(risk_.dates);
  const Formula intensity = total_intensity(coarse_.study);
  for (std::size_t c = 0; c < cohorts_.size(); ++c) {
    kernels::Cohort& cohort = cohorts_[c];
    const AffineHazard hazard = integrate_affine(
        projection_, intensity, book_.cohorts[c].model->life(), cohort.random_steps);
    cohort.hazards = size_of(hazards);
    hazards.push_back({{add_terms_at_both_ends(hazard.variables, storage_),
                        storage_.add_numbers(hazard.coefficients)},
                       {},
                       -1});
  }
  Plan plan;
  plan.dates = projection_.dates;
  plan.largest_amount = &book_.schedules[0].payment->amount;
  plan.flat = storage_.release();
  plan.flat.market = std::move(market_);
  plan.flat.liability.cohorts = std::move(cohorts_);
  plan.flat.liability.hazards = std::move(hazards);
  plan.flat.hedging.risk = std::move(risk_);
  return plan;
}

}  // namespace lifehedge::host
