#include "host/plan/pools.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace lifehedge::host {
namespace {

/// The mean size of a random amount at a leg's end, with assets one deviation down, level and up.
double typical_amount(const Builder& builder, const Node& amount, const Life& life, int date) {
  const double time = builder.grid[date];
  double sum = 0;
  for (const double shock : {-1.0, 0.0, 1.0}) {
    std::vector<double> variables = builder.central(date);
    for (std::size_t a = 0; a < builder.study.assets.size(); ++a) {
      variables[a] *= std::exp(shock * builder.study.assets[a].volatility * std::sqrt(time));
    }
    const double value = std::abs(evaluate(amount, time, life, variables));
    if (std::isfinite(value)) sum += value / 3;
  }
  return sum;
}

template <class KeyOf>
std::vector<PlannedPool> pools_by(const Book& book, const KeyOf& key_of) {
  std::vector<PlannedPool> pools;
  for (int cohort = 0; cohort < size_of(book.cohorts); ++cohort) {
    std::map<std::pair<int, double>, std::size_t> found;
    for (const int c : book.cohorts[cohort].contracts) {
      const auto [entry, added] =
          found.try_emplace(key_of(c, *book.contracts[c].model), pools.size());
      if (added) pools.push_back({cohort, {}});
      pools[entry->second].contracts.push_back(c);
    }
  }
  return pools;
}

}  // namespace

PlannedContract add_legs(Builder& builder, const Book& book, const Book::Contract& contract,
                         const std::vector<Timetable>& timetables, const PlannedFamily* family) {
  PlannedContract planned;
  planned.family = family;
  std::vector<kernels::Leg> legs;
  const Life life = contract.model->life();
  for (const Book::Leg& source : contract.legs) {
    const Book::Schedule& schedule = book.schedules[source.schedule];
    const Timetable& timetable = timetables[source.schedule];
    if (timetable.leg.end_step == 0) continue;
    const Expression& random = schedule.amount.random;
    if (family == nullptr)
      legs.push_back(leg_of(builder, book, source.schedule, timetable, life, random, source.scale));
    const double amount =
        random ? typical_amount(builder, *random, life, timetable.leg.end_step) : 1;
    const double gross = std::abs(source.scale) * timetable.gross * amount;
    planned.gross += gross;
    if (gross >= planned.largest_leg) {
      planned.largest_leg = gross;
      planned.largest_amount = &schedule.payment->amount;
    }
    planned.steps = std::max(planned.steps, timetable.leg.end_step);
  }
  planned.legs = append(builder.flat.legs, legs);
  return planned;
}

std::vector<PlannedPool> make_pools(const Book& book, Task task) {
  using PoolKey = std::pair<int, double>;
  if (task == Task::value) return pools_by(book, [](int, const ModelPoint&) { return PoolKey(); });
  if (book.contracts.size() <= most_fine_pools) {
    return pools_by(book, [](int contract, const ModelPoint&) { return PoolKey(contract, 0); });
  }
  std::vector<PlannedPool> pools = pools_by(
      book, [](int, const ModelPoint& point) { return PoolKey(point.product, point.term); });
  if (pools.size() <= most_fine_pools) return pools;
  return pools_by(book, [](int, const ModelPoint& point) { return PoolKey(point.product, 0); });
}

double weight_in(const PlannedPool& pool, const PlannedContract& contract) {
  // A guarantee far out of the money has no size to speak of, but must still be counted.
  return pool.contracts.size() == 1 ? 1 : contract.gross + 1e-12;
}

void add_pool(Builder& builder, const Book& book, const PlannedPool& pool,
              const std::vector<PlannedContract>& contracts, Task task) {
  kernels::Plan& flat = builder.flat;
  kernels::Pool& record = flat.pools.emplace_back();
  for (const int c : pool.contracts) record.steps = std::max(record.steps, contracts[c].steps);
  if (task == Task::value) return;

  std::vector<double> sizes(record.steps);
  std::vector<kernels::Leg> legs;
  std::map<int, std::size_t> fixed_legs;
  for (const int c : pool.contracts) {
    const double units = book.contracts[c].units;
    if (contracts[c].steps > 0)
      sizes[contracts[c].steps - 1] += units * weight_in(pool, contracts[c]);
    const PlannedFamily* family = contracts[c].family;
    if (family != nullptr && family->contracts[0] == c)
      append(legs, pooled_legs(builder, book, *family));
    for (kernels::Leg leg : kernels::span_of(flat.legs)[contracts[c].legs]) {
      const double scale = units * flat.numbers[leg.scale];
      // Fixed amounts on the same timetable add up to one leg.
      if (leg.amount.program < 0) {
        const auto [entry, added] = fixed_legs.try_emplace(leg.weights, legs.size());
        if (!added) {
          flat.numbers[legs[entry->second].scale] += scale;
          continue;
        }
      }
      leg.scale = builder.add_number(scale);
      legs.push_back(leg);
    }
  }
  for (int k = record.steps - 1; k > 0; --k) sizes[k - 1] += sizes[k];
  for (double& size : sizes) size = size > 0 ? 1 / size : 0;
  record.inverse_size = builder.add_numbers(sizes);
  record.legs = append(flat.legs, legs);
  flat.shape.pooled |= pool.contracts.size() > 1;
}

}  // namespace lifehedge::host
