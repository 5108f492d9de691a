#include "host/plan/basis/lognormal/future_state.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/model/path_statistics.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host::lognormal {
namespace {

/// The largest value M of a normal random walk from 0, after each number of steps.
class WalkMaximum {
 public:
  WalkMaximum(double drift, double volatility, int steps)
      : drift_(drift),
        volatility_(volatility),
        means_(moments(1, steps)),
        up_(moments(bump, steps)),
        down_(moments(-bump, steps)),
        times_{0} {
    for (int k = 1; k <= steps; ++k)
      times_.push_back(times_.back() + below(drift * std::sqrt(k) / volatility));
  }

  double mean_exponential(int steps) const { return means_[steps]; }
  /// The slope of M's regression on the walk's end, which is the expected share of the time before
  /// M.
  double slope(int steps) const { return steps > 0 ? times_[steps] / steps : 0; }
  double variance_left(int steps) const {
    return std::max(std::log(up_[steps] * down_[steps]) / (bump * bump) -
                        std::pow(slope(steps) * volatility_, 2) * steps,
                    0.0);
  }

 private:
  static constexpr double bump = 0.01;

  static double below(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

  /// Returns `E[exp(power M)]` by Spitzer's identity.
  std::vector<double> moments(double power, int steps) const {
    std::vector<double> of_positive_part{1};
    std::vector<double> found{1};
    for (int n = 1; n <= steps; ++n) {
      const double deviation = volatility_ * std::sqrt(n);
      const double z = drift_ * n / deviation;
      of_positive_part.push_back(
          below(-z) + std::exp(power * (drift_ * n + power * deviation * deviation / 2)) *
                          below(z + power * deviation));
      double sum = 0;
      for (int k = 1; k <= n; ++k) sum += of_positive_part[k] * found[n - k];
      found.push_back(sum / n);
    }
    return found;
  }

  double drift_;
  double volatility_;
  std::vector<double> means_, up_, down_, times_;
};

}  // namespace

Horizon part_way(const Horizon& horizon, double share) {
  Horizon part = horizon;
  for (int date = 0; date < size_of(part); ++date)
    part[date] = date + static_cast<int>(std::lround(share * (horizon[date] - date)));
  return part;
}

Quantity FutureState::central(int v, const Horizon& horizon) {
  return writer_.tabulate([&](int date) { return projection.central(horizon[date])[v]; });
}

Quantity FutureState::now(int v, int offset) {
  const Study& study = projection.study;
  if (v < size_of(study.assets)) return writer_.state({v, 0}, writer_.number(1), true);
  // A path statistic is typically near its asset's price.
  const int typical = v < study.statistic_variable(0)
                          ? v
                          : study.path_statistics[v - study.statistic_variable(0)].asset;
  return writer_.state(
      {v, offset}, writer_.tabulate([&](int date) { return projection.central(date)[typical]; }),
      v >= study.index_variable(0));
}

Quantity FutureState::departure(int v, const Horizon& horizon, bool with_own) {
  Quantity sum = writer_.number(0);
  for (const int w : members_of(with_causes(projection.study, only(v)))) {
    if (w == v && !with_own) continue;
    const Quantity carry = writer_.tabulate(
        [&](int date) { return forecasts_.between(date, horizon[date]).carry(v, w); });
    sum = sum + carry * (now(w) - writer_.typical(now(w)));
  }
  return sum;
}

Quantity FutureState::relative_deviation(int asset, const Horizon& horizon) {
  const std::optional<Heston>& heston = projection.study.assets[asset].heston;
  if (!heston) return writer_.number(1);
  const Quantity slope = writer_.tabulate([&](int date) {
    return heston->loading(projection.dates[horizon[date]] - projection.dates[date]) /
           forecasts_.between(date, horizon[date]).covariance(asset, asset);
  });
  const Quantity variance = now(heston->variable);
  return root_of(at_least(slope * (variance - writer_.typical(variance)) + 1, 0.01));
}

LognormalSum FutureState::variable(int v, const Horizon& horizon) {
  const Study& study = projection.study;
  if (v >= study.statistic_variable(0)) {
    // The average of the prices to come is taken at two Gauss points.
    const int asset = study.path_statistics[v - study.statistic_variable(0)].asset;
    const Quantity past = writer_.tabulate(
        [&](int date) { return projection.dates[date] / projection.dates[horizon[date]]; });
    LognormalSum average{{past * now(v)}};
    for (const double share : {0.5 - 0.5 / std::numbers::sqrt3, 0.5 + 0.5 / std::numbers::sqrt3})
      average = combined(average, {price(asset, part_way(horizon, share))}, 0.5 * (1 - past));
    return average;
  }
  const Quantity level = central(v, horizon);
  if (v == study.hidden || !study.is_random(v)) return {{level}};
  const Loadings own{{shocks.of_variable(v, horizon), v < size_of(study.assets)
                                                          ? relative_deviation(v, horizon)
                                                          : writer_.number(1)}};
  if (v < size_of(study.assets))
    return {{level * now(v) * exp_of(-0.5 * shocks.covariance(own, own)), own}};
  if (v < study.index_variable(0)) return shocks.normal(level + departure(v, horizon, true), own);
  return {{level * now(v) / writer_.typical(now(v)) * exp_of(departure(v, horizon, false) / level),
           combined({}, own, 1 / level)}};
}

LognormalTerm FutureState::price(int asset, const Horizon& horizon) {
  const LognormalSum on_curve = variable(asset, horizon);
  const std::optional<ShortRate>& rate = projection.study.short_rate;
  if (!rate) return on_curve[0];
  const Quantity convexity =
      writer_.tabulate([&](int date) { return rate->convexity(projection.dates[horizon[date]]); });
  const LognormalTerm account = shocks.exponential(
      combined(variable(rate->variable + 1, horizon), {{convexity}}, writer_.number(1)));
  return product_of(on_curve, {account})[0];
}

FutureState::Peak FutureState::peak(int v, const Horizon& horizon, const Life& life) {
  const Study& study = projection.study;
  const std::vector<double>& dates = projection.dates;
  const int asset = study.path_statistics[v - study.statistic_variable(0)].asset;
  const int day = anniversary_of(anniversaries_, life.duration);
  Horizon first = horizon;
  Horizon last = horizon;
  std::vector<int> years(horizon.size(), -1);
  for (int date = 0; date < size_of(horizon); ++date) {
    const double next =
        anniversaries_[day] +
        std::max(std::floor(dates[date] - anniversaries_[day] + date_tolerance) + 1, 0.0);
    if (next > dates[horizon[date]] + date_tolerance) continue;
    years[date] = static_cast<int>(dates[horizon[date]] - next + date_tolerance);
    first[date] = std::max(step_ending(dates, next) + 1, date);
    last[date] = step_ending(dates, next + years[date]) + 1;
  }
  // The highest price is the first times the largest growth from there. That growth is taken as
  // lognormal, with its true mean, log variance and regression on the last price.
  const double volatility = std::max(study.assets[asset].volatility, 1e-3);
  const double growth =
      std::log(study.forward(asset, dates.back()) / study.forward(asset, 0)) / dates.back();
  const WalkMaximum walk(growth - volatility * volatility / 2, volatility,
                         std::max(std::ranges::max(years), 0));
  const auto by_years = [&](double (WalkMaximum::*figure)(int) const) {
    return writer_.tabulate(
        [&](int date) { return years[date] < 0 ? 0 : (walk.*figure)(years[date]); });
  };
  const LognormalTerm start = price(asset, first);
  const Quantity slope = by_years(&WalkMaximum::slope);
  Loadings loadings =
      combined(combined({}, start.loadings, 1 - slope), price(asset, last).loadings, slope);
  loadings[shocks.independent(by_years(&WalkMaximum::variance_left))] = writer_.number(1);
  Quantity mean = shocks.mean(start) * by_years(&WalkMaximum::mean_exponential);
  if (study.short_rate) {
    const int integral = study.short_rate->variable + 1;
    mean =
        mean * exp_of(slope * (departure(integral, last, true) - departure(integral, first, true)));
  }
  return {now(v, day), {mean * exp_of(-0.5 * shocks.covariance(loadings, loadings)), loadings}};
}

}  // namespace lifehedge::host::lognormal
