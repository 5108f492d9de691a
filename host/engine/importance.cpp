#include "host/engine/importance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/plan/market/bridge.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

constexpr int final_intervals = 16;

/// The first stage finds each driver's effect on wide intervals, and the second compares directions
/// on narrow ones.
Stratification wide_intervals() {
  return {{}, {-4, -2.6, -1.2, 0, 1.2, 2.6, 4}};
}

Stratification narrow_intervals() {
  Stratification strata;
  for (int n = -7; n <= 7; ++n) strata.ends.push_back(0.6 * n);
  return strata;
}

std::vector<int> random_drivers(const ImportancePilot& pilot) {
  std::vector<int> drivers = normal_drivers(pilot.plan.flat.market);
  std::erase_if(drivers, [&](int v) {
    return v < size_of(pilot.study.assets) ? !pilot.study.is_random(v)
                                           : pilot.study.factor_of(v).volatility == 0;
  });
  return drivers;
}

std::uint64_t paths_of_pilot(const Stratification& strata) {
  return std::uint64_t{ImportancePilot::stratum_paths} * strata.intervals() *
         strata.directions.size();
}

std::vector<PilotFigures> run_pilot(const ImportancePilot& pilot, const Stratification& strata) {
  std::vector<PilotFigures> found;
  for (const std::vector<double>& numbers : pilot.run(strata, paths_of_pilot(strata))) {
    PilotFigures& figures = found.emplace_back();
    for (std::size_t n = 1; n < numbers.size();) {
      std::vector<Spread>& amount =
          (size_of(figures.leads) < numbers[0] ? figures.leads : figures.aims).emplace_back();
      for (; size_of(amount) < strata.intervals(); n += 2)
        amount.push_back({numbers[n], numbers[n + 1]});
    }
  }
  return found;
}

template <class Figure>
double over_intervals(const Stratification& strata, const Figure& figure) {
  double sum = 0;
  for (int s = 0; s < strata.intervals(); ++s) sum += strata.probability(s) * figure(s);
  return sum;
}

/// The variance of an amount on ordinary paths.
double plain_variance(const Stratification& strata, const std::vector<Spread>& amount) {
  const double mean = over_intervals(strata, [&](int s) { return amount[s].mean; });
  return over_intervals(strata, [&](int s) {
    return std::pow(amount[s].deviation, 2) + std::pow(amount[s].mean - mean, 2);
  });
}

/// Returns an amount's covariance with the direction's sum, or 0 if that may be noise.
double slope_along(const Stratification& strata, const std::vector<Spread>& amount) {
  const double slope =
      over_intervals(strata, [&](int s) { return strata.mean(s) * amount[s].mean; });
  const double variance = over_intervals(strata,
                                         [&](int s) {
                                           return strata.probability(s) *
                                                  std::pow(strata.mean(s) * amount[s].deviation, 2);
                                         }) /
                          ImportancePilot::stratum_paths;
  return slope * slope > 4 * variance ? slope : 0;
}

/// The share of the paths for each interval, and what that gains.
struct Allocation {
  std::vector<double> shares;
  std::vector<double> variances;  ///< Of each aim's mean, times the paths.
  double gain = 0;  ///< The harmonic mean over the aims of the plain variance over that.
};

/// Neyman's allocation, in proportion to each interval's probability and deviation. A quarter of
/// the paths go by probability alone, which bounds the weights.
Allocation allocate(const Stratification& strata, const PilotFigures& figures) {
  const int count = strata.intervals();
  std::vector<double> squares(count);
  std::vector<double> plain;
  for (const std::vector<Spread>& aim : figures.aims) {
    const double variance = plain.emplace_back(plain_variance(strata, aim));
    for (int s = 0; variance > 0 && s < count; ++s)
      squares[s] += std::pow(aim[s].deviation, 2) / variance;
  }
  // A rare claim that one interval has seen is expected, more rarely, in those beside it.
  for (int s = 1; s < count; ++s) squares[s] = std::max(squares[s], 0.05 * squares[s - 1]);
  for (int s = count - 2; s >= 0; --s) squares[s] = std::max(squares[s], 0.05 * squares[s + 1]);
  const double mean = over_intervals(strata, [&](int s) { return std::sqrt(squares[s]); });
  if (!(mean > 0)) return {};

  Allocation allocation;
  for (int s = 0; s < count; ++s)
    allocation.shares.push_back(strata.probability(s) *
                                (0.25 + 0.75 * std::sqrt(squares[s]) / mean));
  double left = 0;
  for (std::size_t a = 0; a < plain.size(); ++a) {
    const double variance = allocation.variances.emplace_back(over_intervals(strata, [&](int s) {
      return strata.probability(s) / allocation.shares[s] *
             std::pow(figures.aims[a][s].deviation, 2);
    }));
    left += plain[a] > 0 ? variance / plain[a] : 0;
  }
  allocation.gain =
      static_cast<double>(std::ranges::count_if(plain, [](double v) { return v > 0; })) / left;
  return allocation;
}

/// Returns the ends of intervals that have equal shares of the paths.
std::vector<double> equal_shares(const Stratification& narrow, const std::vector<double>& shares) {
  const auto share_below = [&](double normal) {
    const int s =
        static_cast<int>(std::ranges::upper_bound(narrow.ends, normal) - narrow.ends.begin());
    const double within =
        (Stratification{{}, {normal}}.below(1) - narrow.below(s)) / narrow.probability(s);
    return std::accumulate(shares.begin(), shares.begin() + s, within * shares[s]);
  };
  std::vector<double> ends;
  for (int n = 1; n < final_intervals; ++n) {
    double normal = 0;
    for (int halving = 0; halving < 40; ++halving)
      normal += std::ldexp(share_below(normal) * final_intervals < n ? 4 : -4, -halving);
    ends.push_back(normal);
  }
  return ends;
}

/// Returns directions to compare: the best of a single driver, and each lead's gradient.
std::vector<Direction> candidates_of(const ImportancePilot& pilot) {
  const int width = pilot.plan.flat.shape.drivers;
  const std::vector<int> drivers = random_drivers(pilot);
  const auto direction_of = [&](const std::vector<double>& profile,
                                const std::vector<double>& weights) {
    Direction direction(profile.size() * width);
    for (std::size_t n = 0; n < direction.size(); ++n)
      direction[n] = profile[n / width] * weights[n % width];
    return direction;
  };
  Stratification probes = wide_intervals();
  for (const std::vector<double>& profile : pilot.profiles) {
    for (const int driver : drivers) {
      std::vector<double> weights(width);
      weights[driver] = 1;
      probes.directions.push_back(direction_of(profile, weights));
    }
  }
  if (probes.directions.size() <= 2) return probes.directions;
  const std::vector<PilotFigures> found = run_pilot(pilot, probes);
  const auto best = std::ranges::max_element(
      found, {}, [&](const PilotFigures& figures) { return allocate(probes, figures).gain; });
  std::vector<Direction> candidates{probes.directions[best - found.begin()]};
  for (std::size_t p = 0; p < pilot.profiles.size(); ++p) {
    for (std::size_t lead = 0; lead < found[0].leads.size(); ++lead) {
      std::vector<double> weights(width);
      for (std::size_t d = 0; d < drivers.size(); ++d)
        weights[drivers[d]] = slope_along(probes, found[p * drivers.size() + d].leads[lead]);
      // The sign and the scale do not matter, so equal directions can be told.
      const double largest =
          std::ranges::max(weights, {}, [](double weight) { return std::abs(weight); });
      if (largest == 0) continue;
      for (double& weight : weights)
        weight = std::abs(weight / largest) < 0.02 ? 0 : weight / largest;
      if (const Direction direction = direction_of(pilot.profiles[p], weights);
          std::ranges::count(candidates, direction) == 0)
        candidates.push_back(direction);
    }
  }
  return candidates;
}

}  // namespace

std::vector<double> listed_figures(const PilotFigures& figures) {
  std::vector<double> numbers{static_cast<double>(figures.leads.size())};
  for (const auto* amounts : {&figures.leads, &figures.aims}) {
    for (const std::vector<Spread>& amount : *amounts) {
      for (const auto& [mean, deviation] : amount) numbers.insert(numbers.end(), {mean, deviation});
    }
  }
  return numbers;
}

std::uint64_t ImportancePilot::cost() const {
  const std::uint64_t probes = profiles.size() * random_drivers(*this).size();
  const std::uint64_t narrow = narrow_intervals().intervals();
  return stratum_paths *
         (probes <= 2 ? probes * narrow
                      : probes * wide_intervals().intervals() + (1 + 2 * profiles.size()) * narrow);
}

ChosenStrata choose_strata(const ImportancePilot& pilot) {
  if (random_drivers(pilot).empty()) return {};
  Stratification narrow = narrow_intervals();
  std::vector<PilotFigures> found;
  try {
    narrow.directions = candidates_of(pilot);
    found = run_pilot(pilot, narrow);
  } catch (const InputError&) {
    // An amount may be undefined only where ordinary paths never go. If not, they will report it.
    return {};
  }
  ChosenStrata chosen;
  // The best of a few noisy estimates must be well above 1.
  double best = 1.5;
  for (std::size_t d = 0; d < found.size(); ++d) {
    const Allocation allocation = allocate(narrow, found[d]);
    if (!(allocation.gain > best)) continue;
    best = allocation.gain;
    chosen = {{{narrow.directions[d]}, equal_shares(narrow, allocation.shares)},
              allocation.variances[0]};
  }
  return chosen;
}

std::vector<std::vector<double>> profiles_of_book(const Study& study, const Plan& plan) {
  const int steps = plan.flat.shape.steps;
  std::vector<double> ending(steps + 1);
  for (const ModelPoint& point : study.portfolio)
    ending[std::min<std::ptrdiff_t>(
        std::ranges::lower_bound(plan.dates, point.term - date_tolerance) - plan.dates.begin(),
        steps)] += point.count;
  std::vector<double> profile(steps);
  const double lives = study.lives();
  double running = 0;
  for (int k = steps - 1; k >= 0; --k) {
    running += ending[k + 1];
    profile[k] = std::sqrt(plan.dates[k + 1] - plan.dates[k]) *
                 (lives > 0 ? std::max(running / lives, 0.02) : 1);
  }
  if (steps < 4) return {profile};
  std::vector<double> early = profile;
  std::fill(early.begin() + steps / 4, early.end(), 0.0);
  return {profile, early};
}

}  // namespace lifehedge::host
