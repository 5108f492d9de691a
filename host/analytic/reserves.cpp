#include "host/analytic/reserves.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <cmath>

#include "host/analytic/thinning.hpp"

namespace lifehedge::host {
namespace {

/// The root of the sum of a contract's squared units over its lives. As in a replay, 2.5 lives are
/// three of five sixths each.
double spread_of(const Study& study, const Book::Contract& contract) {
  double squares = 0;
  for (const Book::Holding& holding : contract.holdings) {
    const ModelPoint& point = study.portfolio[holding.point];
    if (point.count > 0) squares += std::pow(holding.units * point.count, 2) / point.whole_lives();
  }
  return std::sqrt(squares);
}

}  // namespace

CohortReserves::CohortReserves(Builder& builder, const Book& book, const Book::Cohort& cohort,
                               const Scope& scope, const AssetGrids& grids,
                               const Dynamics& dynamics)
    : builder_(builder),
      book_(book),
      cohort_(cohort),
      scope_(scope),
      grids_(grids),
      dynamics_(dynamics),
      timeline_(timeline_of(builder, book, cohort, scope)),
      claims_(claims_of(book, cohort)),
      terms_(scope.factors.size()),
      contracts_(size_of(cohort.contracts)),
      values_(grids.rows(), 0) {
  if (scope.transforms) {
    survival_.emplace(builder, cohort, scope, total_intensity(builder.study));
    return;
  }
  Census census(size_of(builder.study.states), cohort.model->state);
  for (const Timeline::Step& step : timeline_.steps) {
    occupancies_.emplace_back(census.occupancy().data(),
                              census.occupancy().data() + builder.study.live_states);
    census.end_step(matrix_of(step), false);
  }
}

CohortReserves::Loadings CohortReserves::loadings_of(int step) {
  const Timeline::Step& payments = timeline_.steps[step];
  const int atoms = size_of(payments.atoms);
  if (!survival_) {
    const int live = builder_.study.live_states;
    Loadings loadings{matrix_of(payments).topLeftCorner(live, features_).transpose(),
                      {atoms, live}};
    for (int n = 0; n < atoms; ++n)
      loadings.atoms.row(n) = Eigen::RowVectorXd::Map(payments.atoms[n].arrival.data(), live);
    return loadings;
  }
  const std::vector<int> places = survival_->step_back(step, payments.atoms, terms_);
  const RowMatrix combinations = thin(terms_, builder_, dynamics_, scope_.factors, step, features_);
  Loadings loadings{combinations.topRows(features_), RowMatrix::Zero(atoms, terms_.size())};
  for (int n = 0; n < atoms; ++n) {
    if (places[n] >= 0) loadings.atoms.row(n) = combinations.row(places[n]);
  }
  return loadings;
}

void CohortReserves::step_back(int step) {
  if (step >= size_of(timeline_.steps)) return;
  const Loadings loadings = loadings_of(step);
  const auto features = loadings.carried.cols();
  const auto rows = values_.rows() * contracts_;
  RowMatrix carried(values_.rows(), contracts_ * features);
  RowMatrix::Map(carried.data(), rows, features) =
      RowMatrix::Map(values_.data(), rows, features_).lazyProduct(loadings.carried);
  values_ = std::move(carried);
  features_ = static_cast<int>(features);

  double time = builder_.grid[step + 1];
  for (int n = 0; n < loadings.atoms.rows(); ++n) {
    const Atom& atom = timeline_.steps[step].atoms[n];
    if (loadings.atoms.row(n).isZero(0)) continue;
    if (book_.schedules[atom.schedule].amount.random) {
      grids_.carry_back(values_, time, atom.moment);
      time = atom.moment;
    }
    add_amounts(values_, atom.schedule, atom.time, atom.amount * atom.discount,
                loadings.atoms.row(n));
  }
  grids_.carry_back(values_, time, builder_.grid[step]);
}

void CohortReserves::add_amounts(RowMatrix& values, int schedule, double time, double amount,
                                 const Eigen::RowVectorXd& loading) const {
  const auto found = claims_.find(schedule);
  if (found == claims_.end()) return;
  const Claims& claims = found->second;
  const int asset = asset_of(builder_.study, book_.schedules[schedule]);
  const auto add = [&](std::size_t n) {
    const std::vector<double> payoff =
        asset < 0 ? std::vector<double>{1}
                  : Payoff(builder_, book_.schedules[schedule], claims.lives[n], time)
                        .on(grids_.diffusion(asset));
    for (int node = 0; node < size_of(payoff); ++node) {
      values.row(grids_.first_row(asset) + node)
          .segment(claims.contracts[n] * loading.size(), loading.size()) +=
          amount * claims.scales[n] * payoff[node] * loading;
    }
  };
  tbb::parallel_for(std::size_t{0}, claims.lives.size(), add);
}

RowMatrix CohortReserves::lump_sums(double time) const {
  const int transitions = size_of(builder_.study.transitions);
  RowMatrix values = RowMatrix::Zero(grids_.rows(), contracts_ * transitions);
  for (std::size_t n = 0; n < cohort_.schedules.size(); ++n) {
    const int schedule = cohort_.schedules[n];
    if (const double amount = timeline_.dues[n].lump_sum_at(time); amount != 0) {
      add_amounts(
          values, schedule, time, amount,
          Eigen::RowVectorXd::Unit(transitions, book_.schedules[schedule].payment->transition));
    }
  }
  return values;
}

Exposures CohortReserves::exposures(int date) const {
  const RowMatrix paid = grids_.embed(lump_sums(builder_.grid[date]), AssetGrids::level);
  Exposures exposures;
  for (int view = 0; view < AssetGrids::views; ++view) {
    const RowMatrix reserves = grids_.embed(values_, static_cast<AssetGrids::View>(view));
    const auto rows = reserves.rows();
    const auto transitions = view == AssetGrids::level ? paid.cols() / contracts_ : 0;
    exposures.book[view].setZero(rows, features_);
    Eigen::MatrixXd stacked(rows * contracts_, features_ + transitions);
    for (int c = 0; c < contracts_; ++c) {
      const Book::Contract& contract = book_.contracts[cohort_.contracts[c]];
      const double spread = spread_of(builder_.study, contract);
      const auto own = reserves.middleCols(c * features_, features_);
      exposures.book[view] += contract.units * own;
      stacked.block(c * rows, 0, rows, features_) = spread * own;
      stacked.block(c * rows, features_, rows, transitions) =
          spread * paid.block(0, c * transitions, rows, transitions);
    }
    exposures.lives[view] = fewest_rows(stacked);
  }
  return exposures;
}

}  // namespace lifehedge::host
