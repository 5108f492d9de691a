#include "host/plan/hedging/own_lives.hpp"

#include <cmath>

#include "host/math/least_norm.hpp"

namespace lifehedge::host {
namespace {

using Eigen::MatrixXd;
using OwnLivesRecords = kernels::OwnLives<kernels::Vector>;

/// Returns, for each step, the variance of a unit of money's return from deaths, given that some of
/// its lives are left.
std::vector<double> add_endowment(const Projection& projection, const MarketPlan& market,
                                  const std::vector<Placement>& placements, int instrument,
                                  Storage& storage, OwnLivesRecords& records) {
  const Study& study = projection.study;
  const int point = study.instruments[instrument].underlying;
  const double lives = study.portfolio[point].whole_lives();
  std::vector<double> shares;
  std::vector<double> noise;
  double survival = 1;
  for (int k = 0; k < projection.steps(); ++k) {
    const double length = projection.dates[k + 1] - projection.dates[k];
    const double middle = projection.dates[k] + length / 2;
    double hazard = 1e-300;
    const std::size_t first = shares.size();
    for (const Transition& transition : study.transitions) {
      const double intensity =
          evaluate(*transition.intensity.tree, middle, study.portfolio[point].life(),
                   projection.central_path.at(middle));
      hazard += shares.emplace_back(intensity > 0 ? std::min(intensity * length, 10.0) : 0);
    }
    for (double& share : std::span(shares).subspan(first)) share /= hazard;
    noise.push_back(std::expm1(hazard) * -std::expm1(lives * std::log1p(-survival)) /
                    (lives * survival));
    survival = std::max(survival * std::exp(-hazard), 1e-100);
  }
  const Placement& placement = placements[point];
  records.endowments.push_back(
      {placement.contract, placement.holder, market.instruments[instrument].return_row,
       storage.add_numbers(shares), storage.add_rows(kernels::OwnEndowment::rows)});

  return noise;
}

/// A row for each endowment.
struct Blend {
  MatrixXd of_fitted;
  MatrixXd of_covers;
  MatrixXd excess;  ///< A column for each instrument.
};

/// Blends the fitted holdings of the endowments with their covers. The money M minimises `(M -
/// fitted)' S (M - fitted) + sum of noise (M - cover)^2`, where S is the covariance that the other
/// instruments leave, and the sum is over the model points.
Blend blend_at(const Projection& projection, const MarketPlan& market,
               const HedgeUniverse& universe, const std::vector<std::vector<double>>& noises,
               int step) {
  const std::vector<Instrument>& instruments = projection.study.instruments;
  const std::vector<int> own = projection.study.own_endowments();
  const int count = size_of(instruments);
  const Eigen::Map<const MatrixXd> covariances(market.covariances[step].data(), count, count);
  MatrixXd others = MatrixXd::Zero(count, count);
  for (int i = 0; i < count; ++i)
    others(i, i) = universe.idle[step][i] || instruments[i].is_option() ||
                           instruments[i].type == Instrument::Type::pure_endowment
                       ? 0
                       : 1;
  const auto times = [](const MatrixXd& a, const MatrixXd& b) -> MatrixXd {
    return a.lazyProduct(b);
  };
  MatrixXd held = MatrixXd::Zero(size_of(own), count);
  for (int n = 0; n < size_of(own); ++n)
    held(n, own[n]) = universe.holds[own[n]] &&
                              projection.dates[step] < instruments[own[n]].maturity - date_tolerance
                          ? 1
                          : 0;
  const MatrixXd excess =
      held - times(times(held, covariances),
                   least_norm_inverse(times(times(others, covariances), others), 1e-9));
  const MatrixXd left = times(times(excess, covariances), excess.transpose());
  MatrixXd noise = MatrixXd::Zero(size_of(own), size_of(own));
  for (int n = 0; n < noise.size(); ++n) {
    const int a = n / size_of(own);
    const int b = n % size_of(own);
    if (instruments[own[a]].underlying == instruments[own[b]].underlying)
      noise(a, b) = held(a, own[a]) * held(b, own[b]) * noises[a][step];
  }
  const MatrixXd inverse = least_norm_inverse(left + noise, 1e-4);
  return {times(inverse, left), times(inverse, noise.diagonal().asDiagonal()), excess};
}

void add_holdings(const Projection& projection, const MarketPlan& market,
                  const HedgeUniverse& universe, int hedger,
                  const std::vector<std::vector<double>>& noises, Storage& storage,
                  OwnLivesRecords& records) {
  const int count = size_of(records.endowments);
  const int fitted = storage.add_rows(count);
  std::vector<kernels::RowRef> sources;
  for (int n = 0; n < count; ++n)
    append(sources, {{fitted + n}, {records.endowments[n].cover_row()}});
  std::vector<kernels::RowRef> returns;
  returns.reserve(market.instruments.size());
  for (const PricedInstrument& priced : market.instruments)
    returns.push_back({priced.return_row < 0 ? storage.rows().one : priced.return_row});
  std::vector<std::vector<double>> money(count);
  std::vector<std::vector<double>> excess(count);
  for (int k = 0; k < projection.steps(); ++k) {
    const Blend blend = blend_at(projection, market, universe, noises, k);
    for (int n = 0; n < count; ++n) {
      money[n].push_back(0);
      for (int m = 0; m < count; ++m)
        append(money[n], {blend.of_fitted(n, m), blend.of_covers(n, m)});
      excess[n].push_back(0);
      for (int i = 0; i < size_of(returns); ++i)
        excess[n].push_back(market.instruments[i].return_row < 0 ? 0 : blend.excess(n, i));
    }
  }
  for (int n = 0; n < count; ++n) {
    records.holdings.push_back({n,
                                hedger,
                                fitted + n,
                                {storage.add_terms(sources), storage.add_numbers(money[n])},
                                {storage.add_terms(returns), storage.add_numbers(excess[n])}});
  }
}

/// Under model risk, the hedgers weigh deaths and blend their holdings as they did in the model
/// that they believe. Its comparison hedges are not replayed.
void use_fitted_blends(const kernels::Plan& fitted, int transitions, Storage& storage,
                       OwnLivesRecords& records) {
  const auto copy = [&](int first, int per_step) {
    const int count = per_step * fitted.shape.steps;
    return storage.add_numbers(std::span(fitted.numbers).subspan(first, count));
  };
  const OwnLivesRecords& believed = fitted.hedging.own_lives;
  for (std::size_t n = 0; n < records.endowments.size(); ++n)
    records.endowments[n].shares = copy(believed.endowments[n].shares, transitions);
  auto holding = records.holdings.begin();
  for (const kernels::OwnHolding& own : believed.holdings) {
    if (own.hedger > 0 && own.hedger < fitted.shape.first_user_strategy()) continue;
    holding->money.coefficients = copy(own.money.coefficients, own.money.terms.count + 1);
    holding->excess.coefficients = copy(own.excess.coefficients, own.excess.terms.count + 1);
    ++holding;
  }
}

}  // namespace

OwnLivesRecords plan_own_lives(const Projection& projection, const MarketPlan& market,
                               const std::vector<Placement>& placements, const HedgingPlan& hedging,
                               const kernels::Plan* fitted, Storage& storage) {
  const Study& study = projection.study;
  OwnLivesRecords records;
  std::vector<std::vector<double>> noises;
  for (const int i : study.own_endowments())
    noises.push_back(add_endowment(projection, market, placements, i, storage, records));
  // After the hedge's own, the universes belong to the last comparison hedges.
  const int universes = size_of(hedging.universes);
  for (int u = 0; !noises.empty() && u < universes; ++u)
    add_holdings(projection, market, hedging.universes[u],
                 u == 0 ? 0 : 1 + hedging.comparisons - universes + u, noises, storage, records);
  for (int n = 0; n < size_of(study.user_strategies); ++n) {
    const UserStrategy& strategy = study.user_strategies[n];
    if (study.holds_own_lives(strategy))
      add_holdings(projection, market, universe_of(study, market, strategy.holds),
                   1 + hedging.comparisons + n, noises, storage, records);
  }
  if (fitted != nullptr) use_fitted_blends(*fitted, size_of(study.transitions), storage, records);
  return records;
}

}  // namespace lifehedge::host
