#include "host/plan/own_lives.hpp"

#include <cmath>

#include "host/least_norm.hpp"

namespace lifehedge::host {
namespace {

using Eigen::MatrixXd;

/// Returns, for each step, the variance of a unit of money's return from deaths, given that some of
/// its lives are left.
std::vector<double> add_lives(Builder& builder, int instrument) {
  const Study& study = builder.study;
  const int point = study.instruments[instrument].underlying;
  const double lives = study.portfolio[point].whole_lives();
  std::vector<double> shares;
  std::vector<double> noise;
  double survival = 1;
  for (int k = 0; k < builder.steps(); ++k) {
    const double length = builder.grid[k + 1] - builder.grid[k];
    const double middle = builder.grid[k] + length / 2;
    double hazard = 1e-300;
    const std::size_t first = shares.size();
    for (const kernels::Move& move : builder.flat.moves) {
      const double intensity = evaluate(*study.transitions[move.transition].intensity.tree, middle,
                                        study.portfolio[point].life(), builder.centre.at(middle));
      hazard += shares.emplace_back(intensity > 0 ? std::min(intensity * length, 10.0) : 0);
    }
    for (double& share : std::span(shares).subspan(first)) share /= hazard;
    noise.push_back(std::expm1(hazard) * -std::expm1(lives * std::log1p(-survival)) /
                    (lives * survival));
    survival = std::max(survival * std::exp(-hazard), 1e-100);
  }
  const Position& position = builder.plan.positions[point];
  builder.flat.own_lives.push_back(
      {position.contract, position.holder, builder.plan.instruments[instrument].return_row,
       builder.add_numbers(shares), builder.add_rows(kernels::OwnLives::rows)});
  builder.plan.own_instruments.push_back(instrument);
  return noise;
}

/// A row for each endowment.
struct Blend {
  MatrixXd of_fitted;
  MatrixXd of_covers;
  MatrixXd excess;  ///< A column for each instrument.
};

/// The money M minimises `(M - fitted)' S (M - fitted)`, where S is the covariance that the other
/// instruments leave, plus for each model point its noise times the square of its money less its
/// cover.
Blend blend_at(const Builder& builder, const Market& market,
               const std::vector<std::vector<double>>& noises, int step) {
  const std::vector<Instrument>& instruments = builder.study.instruments;
  const std::vector<int>& own = builder.plan.own_instruments;
  const int count = size_of(instruments);
  const Eigen::Map<const MatrixXd> covariances(builder.plan.covariances[step].data(), count, count);
  MatrixXd others = MatrixXd::Zero(count, count);
  for (int i = 0; i < count; ++i)
    others(i, i) =
        market.idle[step][i] || instruments[i].type == Instrument::Type::pure_endowment ? 0 : 1;
  const auto times = [](const MatrixXd& a, const MatrixXd& b) -> MatrixXd {
    return a.lazyProduct(b);
  };
  MatrixXd held = MatrixXd::Zero(size_of(own), count);
  for (int n = 0; n < size_of(own); ++n)
    held(n, own[n]) = own[n] != market.without &&
                              builder.grid[step] < instruments[own[n]].maturity - date_tolerance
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

void add_holdings(Builder& builder, int market, const std::vector<std::vector<double>>& noises) {
  kernels::Plan& flat = builder.flat;
  const int count = size_of(flat.own_lives);
  const int fitted = builder.add_rows(count);
  std::vector<kernels::RowRef> sources;
  for (int n = 0; n < count; ++n)
    append(sources, {{fitted + n}, {flat.own_lives[n].row + kernels::OwnLives::cover}});
  std::vector<kernels::RowRef> returns;
  for (const PricedInstrument& priced : builder.plan.instruments)
    returns.push_back({priced.return_row < 0 ? flat.rows.one : priced.return_row});
  std::vector<std::vector<double>> money(count);
  std::vector<std::vector<double>> excess(count);
  for (int k = 0; k < builder.steps(); ++k) {
    const Blend blend = blend_at(builder, builder.plan.markets[market], noises, k);
    for (int n = 0; n < count; ++n) {
      money[n].push_back(0);
      for (int m = 0; m < count; ++m)
        append(money[n], {blend.of_fitted(n, m), blend.of_covers(n, m)});
      excess[n].push_back(0);
      for (int i = 0; i < size_of(returns); ++i)
        excess[n].push_back(builder.plan.instruments[i].return_row < 0 ? 0 : blend.excess(n, i));
    }
  }
  for (int n = 0; n < count; ++n) {
    flat.own_holdings.push_back(
        {n,
         market == 0 ? -1 : flat.shape.rivals - size_of(builder.plan.markets) + market,
         fitted + n,
         {append(flat.terms, sources), builder.add_numbers(money[n])},
         {append(flat.terms, returns), builder.add_numbers(excess[n])}});
  }
}

}  // namespace

void add_own_lives(Builder& builder) {
  std::vector<std::vector<double>> noises;
  for (int i = 0; i < size_of(builder.study.instruments); ++i) {
    if (builder.study.instruments[i].type == Instrument::Type::pure_endowment)
      noises.push_back(add_lives(builder, i));
  }
  for (int market = 0; !noises.empty() && market < size_of(builder.plan.markets); ++market)
    add_holdings(builder, market, noises);
}

}  // namespace lifehedge::host
