#include "host/plan/liability/pools.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace lifehedge::host {
namespace {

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

std::vector<PlannedPool> make_pools(const Book& book, bool hedges) {
  using PoolKey = std::pair<int, double>;
  if (!hedges) return pools_by(book, [](int, const ModelPoint&) { return PoolKey(); });
  if (book.contracts.size() <= most_fine_pools) {
    return pools_by(book, [](int contract, const ModelPoint&) { return PoolKey(contract, 0); });
  }
  std::vector<PlannedPool> pools = pools_by(
      book, [](int, const ModelPoint& point) { return PoolKey(point.product, point.term); });
  if (pools.size() <= most_fine_pools) return pools;
  return pools_by(book, [](int, const ModelPoint& point) { return PoolKey(point.product, 0); });
}

double weight_in(const PlannedPool& pool, const PlannedContract& contract) {
  // A guarantee far out of the money has almost no value, but still needs a positive weight.
  return pool.contracts.size() == 1 ? 1 : contract.gross + 1e-12;
}

}  // namespace lifehedge::host
