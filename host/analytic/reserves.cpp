#include "host/analytic/reserves.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <cmath>

#include "host/analytic/thinning.hpp"
#include "host/model/intensities.hpp"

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

CohortReserves::CohortReserves(const Projection& projection, const Book& book,
                               const Book::Cohort& cohort, const Scope& scope,
                               const AssetGrids& grids, const Dynamics& dynamics,
                               Warnings& warnings)
    : projection_(projection),
      book_(book),
      cohort_(cohort),
      scope_(scope),
      grids_(grids),
      dynamics_(dynamics),
      timeline_(timeline_of(projection, book, cohort, scope, warnings)),
      claims_(claims_of(book, cohort)),
      terms_(scope.factors.size()),
      contracts_(size_of(cohort.contracts)),
      values_(grids.rows(), 0) {
  if (scope.transforms) {
    survival_.emplace(projection, cohort, scope, total_intensity(projection.study));
    return;
  }
  StateProjection lives(size_of(projection.study.states), cohort.model->state);
  for (const Timeline::Step& step : timeline_.steps) {
    occupancies_.emplace_back(lives.occupancy().data(),
                              lives.occupancy().data() + projection.study.live_states);
    lives.end_step(matrix_of(step), false);
  }
}

CohortReserves::Loadings CohortReserves::loadings_of(int step) {
  const Timeline::Step& payments = timeline_.steps[step];
  const int nodes = size_of(payments.nodes);
  if (!survival_) {
    const int live = projection_.study.live_states;
    Loadings loadings{matrix_of(payments).topLeftCorner(live, features_).transpose(),
                      {nodes, live}};
    for (int n = 0; n < nodes; ++n)
      loadings.nodes.row(n) = Eigen::RowVectorXd::Map(payments.nodes[n].arrival.data(), live);
    return loadings;
  }
  const std::vector<int> places = survival_->step_back(step, payments.nodes, terms_);
  const RowMatrix combinations =
      thin(terms_, projection_, dynamics_, scope_.factors, step, features_);
  Loadings loadings{combinations.topRows(features_), RowMatrix::Zero(nodes, terms_.size())};
  for (int n = 0; n < nodes; ++n) {
    if (places[n] >= 0) loadings.nodes.row(n) = combinations.row(places[n]);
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

  double time = projection_.dates[step + 1];
  for (int n = 0; n < loadings.nodes.rows(); ++n) {
    const PaymentNode& node = timeline_.steps[step].nodes[n];
    if (loadings.nodes.row(n).isZero(0)) continue;
    if (book_.schedules[node.schedule].amount.random) {
      grids_.carry_back(values_, time, node.moment);
      time = node.moment;
    }
    add_amounts(values_, node.schedule, node.time, node.amount * node.discount,
                loadings.nodes.row(n));
  }
  grids_.carry_back(values_, time, projection_.dates[step]);
}

void CohortReserves::add_amounts(RowMatrix& values, int schedule, double time, double amount,
                                 const Eigen::RowVectorXd& loading) const {
  const auto found = claims_.find(schedule);
  if (found == claims_.end()) return;
  const Claims& claims = found->second;
  const int asset = asset_of(projection_.study, book_.schedules[schedule]);
  const auto add = [&](std::size_t n) {
    const std::vector<double> payoff =
        asset < 0 ? std::vector<double>{1}
                  : Payoff(projection_, book_.schedules[schedule], claims.lives[n], time)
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
  const int transitions = size_of(projection_.study.transitions);
  RowMatrix values = RowMatrix::Zero(grids_.rows(), contracts_ * transitions);
  for (std::size_t n = 0; n < cohort_.schedules.size(); ++n) {
    const int schedule = cohort_.schedules[n];
    if (const double amount = timeline_.cash_flows[n].lump_sum_at(time); amount != 0) {
      add_amounts(
          values, schedule, time, amount,
          Eigen::RowVectorXd::Unit(transitions, book_.schedules[schedule].payment->transition));
    }
  }
  return values;
}

Exposures CohortReserves::exposures(int date) const {
  const RowMatrix paid = grids_.embed(lump_sums(projection_.dates[date]), AssetGrids::level);
  Exposures exposures;
  for (int view = 0; view < AssetGrids::views; ++view) {
    const RowMatrix reserves = grids_.embed(values_, static_cast<AssetGrids::View>(view));
    const auto rows = reserves.rows();
    const auto transitions = view == AssetGrids::level ? paid.cols() / contracts_ : 0;
    exposures.book[view].setZero(rows, features_);
    Eigen::MatrixXd stacked(rows * contracts_, features_ + transitions);
    for (int c = 0; c < contracts_; ++c) {
      const Book::Contract& contract = book_.contracts[cohort_.contracts[c]];
      const double spread = spread_of(projection_.study, contract);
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
