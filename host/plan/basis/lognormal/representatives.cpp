#include "host/plan/basis/lognormal/representatives.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

namespace lifehedge::host::lognormal {
namespace {

constexpr int trial_markets = 12;

/// Returns all the variables at a date in one of the trial markets, which a Kronecker sequence
/// spreads over two deviations on each side of the central path.
std::vector<double> trial_market(const Projection& projection, const Dynamics& dynamics, int date,
                                 int market) {
  const Study& study = projection.study;
  std::vector<double> variables = projection.central(date);
  for (int v = 0; v < study.variables(); ++v) {
    const double z =
        4 * std::remainder((market + 1) * (std::numbers::phi + v * std::numbers::sqrt2), 1.0);
    if (v < size_of(study.assets)) {
      variables[v] *= std::exp(z * study.assets[v].volatility * std::sqrt(projection.dates[date]));
    } else if (v < study.statistic_variable(0)) {
      variables[v] += z * dynamics.deviation[date][v] / 2;
    } else {
      const PathStatistic& statistic = study.path_statistics[v - study.statistic_variable(0)];
      const double spot = study.assets[statistic.asset].spot;
      variables[v] =
          statistic.is_peak ? variables[statistic.asset] : (variables[statistic.asset] + spot) / 2;
    }
  }
  return variables;
}

/// Where a contract lies among those of its pool.
struct Profile {
  int contract = 0;
  double weight = 0;
  std::vector<double> position;
  std::map<const Payment*, double> sizes;  ///< Of each rule's random amount.
};

Profile profile_of(const Projection& projection, const Dynamics& dynamics, const Book& book, int c,
                   const PlannedContract& planned) {
  const Book::Contract& contract = book.contracts[c];
  const ModelPoint& model = *contract.model;
  const std::vector<Payment>& rules = projection.study.products[model.product].payments;
  Profile profile{c,
                  contract.units * planned.gross + 1e-100,
                  std::vector<double>(trial_markets * rules.size()),
                  {}};
  for (int market = 0; market < trial_markets; ++market) {
    const std::vector<double> variables = trial_market(projection, dynamics, planned.steps, market);
    for (const Book::ScaledSchedule& leg : contract.legs) {
      const Book::Schedule& schedule = book.schedules[leg.schedule];
      const double amount = schedule.amount.random
                                ? evaluate(*schedule.amount.random, projection.dates[planned.steps],
                                           model.life(), variables)
                                : 1;
      if (!std::isfinite(amount)) continue;
      profile.position[(schedule.payment - rules.data()) * trial_markets + market] = amount;
      profile.sizes[schedule.payment] = std::hypot(profile.sizes[schedule.payment], amount);
    }
  }
  for (std::size_t n = 0; n < profile.position.size(); ++n) {
    const double size = profile.sizes[&rules[n / trial_markets]];
    if (size > 0) profile.position[n] /= size;
  }
  profile.position.push_back(0.5 * std::log(model.term + 1));
  if (!projection.study.path_statistics.empty())
    profile.position.push_back(0.1 * (model.duration - std::floor(model.duration)));
  return profile;
}

/// Some contracts, and how to split them in two.
struct Cluster {
  explicit Cluster(std::vector<const Profile*> profiles)
      : members(std::move(profiles)), mean(members[0]->position.size()) {
    double weight = 0;
    for (const Profile* member : members) weight += member->weight;
    for (std::size_t n = 0; n < mean.size(); ++n) {
      for (const Profile* member : members)
        mean[n] += member->weight / weight * member->position[n];
      double squares = 0;
      for (const Profile* member : members)
        squares += member->weight * std::pow(member->position[n] - mean[n], 2);
      if (squares <= std::max(spread, 1e-12 * weight)) continue;
      spread = squares;
      widest = n;
    }
  }

  const Profile& most_central() const {
    return *std::ranges::min(members, {}, [&](const Profile* member) {
      return std::inner_product(mean.begin(), mean.end(), member->position.begin(), 0.0,
                                std::plus(), [](double a, double b) { return (a - b) * (a - b); });
    });
  }

  std::vector<const Profile*> members;
  std::vector<double> mean;
  double spread = 0;
  std::size_t widest = 0;
};

std::vector<Cluster> clusters_of(const std::vector<Profile>& profiles, int most) {
  std::vector<const Profile*> all;
  all.reserve(profiles.size());
  for (const Profile& profile : profiles) all.push_back(&profile);
  std::vector<Cluster> clusters{Cluster(all)};
  while (size_of(clusters) < most) {
    Cluster& widest = *std::ranges::max_element(clusters, {}, &Cluster::spread);
    std::array<std::vector<const Profile*>, 2> halves;
    for (const Profile* member : widest.members)
      halves.at(member->position[widest.widest] < widest.mean[widest.widest] ? 0 : 1)
          .push_back(member);
    if (widest.spread == 0 || halves[0].empty() || halves[1].empty()) break;
    widest = Cluster(halves[0]);
    clusters.emplace_back(halves[1]);
  }
  return clusters;
}

}  // namespace

std::vector<Representative> representatives_of(const Projection& projection,
                                               const Dynamics& dynamics, const Book& book,
                                               const PlannedPool& pool, const PaymentPlan& payments,
                                               int most) {
  std::vector<Profile> profiles;
  profiles.reserve(pool.contracts.size());
  for (const int c : pool.contracts)
    profiles.push_back(profile_of(projection, dynamics, book, c, payments.contracts[c]));
  std::vector<Representative> found;
  for (const Cluster& cluster : clusters_of(profiles, most)) {
    const Profile& central = cluster.most_central();
    Representative& representative =
        found.emplace_back(Representative{book.contracts[central.contract].model, {}});
    for (const Profile* member : cluster.members) {
      const Book::Contract& contract = book.contracts[member->contract];
      for (const Book::ScaledSchedule& leg : contract.legs) {
        const Book::Schedule& schedule = book.schedules[leg.schedule];
        auto rule = std::ranges::find(representative.rules, schedule.payment,
                                      &Representative::Rule::payment);
        if (rule == representative.rules.end())
          rule = representative.rules.insert(rule, {schedule.payment, schedule.amount.random, {}});
        const double size = central.sizes.at(schedule.payment);
        rule->units[leg.schedule] +=
            contract.units * leg.scale * (size > 0 ? member->sizes.at(schedule.payment) / size : 1);
      }
    }
  }
  return found;
}

}  // namespace lifehedge::host::lognormal
