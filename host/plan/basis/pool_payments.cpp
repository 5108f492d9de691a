#include "host/plan/basis/pool_payments.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <utility>
#include <vector>

namespace lifehedge::host {
namespace {

/// The puts that a guarantee group's strikes are merged into for the fit. Merging changes the
/// holdings by about the variance of the merged strikes over that of the level.
constexpr std::size_t most_puts = 8;

/// Merges neighbouring puts of one sign until few are left, each time the pair that loses the least
/// variance of strikes. Each put is a strike and a weight. Away from the strikes, their total
/// payoff does not change.
std::vector<std::pair<double, double>> merged_puts(std::vector<std::pair<double, double>> puts) {
  std::ranges::sort(puts, {}, [](const auto& put) { return std::pair(put.second > 0, put.first); });
  while (puts.size() > most_puts) {
    std::vector<std::pair<double, std::size_t>> losses;
    for (std::size_t n = 0; n + 1 < puts.size(); ++n) {
      const auto [a, b] = std::pair(puts[n], puts[n + 1]);
      if ((a.second > 0) == (b.second > 0))
        losses.emplace_back(std::abs(a.second * b.second / (a.second + b.second)) *
                                (a.first - b.first) * (a.first - b.first),
                            n);
    }
    // A quarter of the excess goes in each round, so the time is not quadratic.
    std::ranges::sort(losses);
    losses.resize(1 + (puts.size() - most_puts - 1) / 4);
    for (const auto& loss : losses) {
      auto& a = puts[loss.second];
      auto& b = puts[loss.second + 1];
      if (a.second == 0 || b.second == 0) continue;
      a = {(a.first * a.second + b.first * b.second) / (a.second + b.second), a.second + b.second};
      b.second = 0;
    }
    std::erase_if(puts, [](const auto& put) { return put.second == 0; });
  }
  return puts;
}

/// Returns a guarantee group's payments as the fit sees them, with its strikes merged into a few.
std::vector<kernels::PoolLeg> pooled_legs(Storage& storage, const Book& book,
                                          const PlannedGuarantees& group) {
  std::vector<kernels::PoolLeg> legs;
  for (const PlannedGuarantees::CommonPayment& source : group.legs) {
    double slope = 0;
    double constant = 0;
    std::vector<std::pair<double, double>> puts;
    for (std::size_t n = 0; n < source.kinks.size(); ++n) {
      const Kink& kink = source.kinks[n];
      const double units = book.contracts[group.contracts[n]].units;
      slope += units * kink.slope;
      constant += units * kink.constant;
      if (units * kink.weight != 0) puts.emplace_back(kink.strike, units * kink.weight);
    }
    kernels::PoolLeg& leg = legs.emplace_back(kernels::PoolLeg{source.shared, {}});
    if (source.level.program < 0) {
      leg.leg.scale = storage.add_number(constant);
      continue;
    }
    puts = merged_puts(std::move(puts));
    std::vector<double> numbers{source.sign, slope, constant};
    for (const auto& [strike, weight] : puts) numbers.insert(numbers.end(), {strike, weight});
    leg.strip = {source.level, size_of(puts), storage.add_numbers(numbers)};
  }
  return legs;
}

}  // namespace

void add_pool(const Book& book, const PlannedPool& pool, const PaymentPlan& payments,
              int live_states, Storage& storage, BasisRecords& basis) {
  const std::vector<PlannedContract>& contracts = payments.contracts;
  kernels::Pool& record = basis.pools.emplace_back();
  record.live_states = live_states;
  for (const int c : pool.contracts) record.steps = std::max(record.steps, contracts[c].steps);

  std::vector<double> sizes(record.steps);
  std::vector<kernels::PoolLeg> legs;
  std::map<int, std::size_t> fixed_legs;
  for (const int c : pool.contracts) {
    const double units = book.contracts[c].units;
    if (contracts[c].steps > 0)
      sizes[contracts[c].steps - 1] += units * weight_in(pool, contracts[c]);
    const PlannedGuarantees* group = contracts[c].group;
    if (group != nullptr && group->contracts[0] == c)
      append(legs, pooled_legs(storage, book, *group));
    for (kernels::Leg leg : kernels::span_of(payments.legs)[contracts[c].legs]) {
      const double scale = units * storage.numbers()[leg.scale];
      // Fixed amounts on the same timetable add up to one leg.
      if (leg.amount.program < 0) {
        const auto [entry, added] = fixed_legs.try_emplace(leg.weights, legs.size());
        if (!added) {
          const int sum = legs[entry->second].leg.scale;
          storage.set_number(sum, storage.numbers()[sum] + scale);
          continue;
        }
      }
      leg.scale = storage.add_number(scale);
      legs.push_back({leg, {}});
    }
  }
  for (int k = record.steps - 1; k > 0; --k) sizes[k - 1] += sizes[k];
  for (double& size : sizes) size = size > 0 ? 1 / size : 0;
  record.inverse_size = storage.add_numbers(sizes);
  record.legs = append(basis.legs, legs);
}

}  // namespace lifehedge::host
