#include "host/plan/policies/policy_pools.hpp"

#include <tbb/parallel_sort.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "host/base/parallel.hpp"
#include "kernels/records/policies.hpp"

namespace lifehedge::host {
namespace {

PolicyPools by_product(const Study& study) {
  PolicyPools pools(study.products.size());
  for (int n = 0; n < size_of(study.portfolio); ++n) pools[study.portfolio[n].product].push_back(n);
  std::erase_if(pools, [](const std::vector<int>& pool) { return pool.empty(); });
  return pools;
}

double fact_of(const Study& study, const ModelPoint& point, int split) {
  const std::vector<Account>& accounts = study.products[point.product].accounts;
  if (split % 2 == 0) return point.term;
  if (split % 4 == 3 || accounts.empty() || accounts[0].funds.empty()) return point.age;
  return evaluate(*accounts[0].funds[0].weight.tree, 0, point.life(), {});
}

}  // namespace

PolicyPools pools_for_value(const Study& study, std::size_t most) {
  PolicyPools pools;
  for (const std::vector<int>& policies : by_product(study)) {
    for (std::size_t n = 0; n < policies.size(); ++n) {
      if (n % most == 0) pools.emplace_back();
      pools.back().push_back(policies[n]);
    }
  }
  return pools;
}

PolicyPools pools_for_derivatives(const Study& study, std::size_t most) {
  const auto segments = [&](int n) -> const std::vector<int>& {
    return study.portfolio[n].segments;
  };
  PolicyPools pools;
  for (std::vector<int>& policies : by_product(study)) {
    std::ranges::stable_sort(policies, {}, segments);
    for (const int n : policies) {
      if (n == policies[0] || pools.back().size() == most ||
          segments(n) != segments(pools.back()[0]))
        pools.emplace_back();
      pools.back().push_back(n);
    }
  }
  return pools;
}

PolicyPools pools_of_blocks(const Study& study, const OwnBlocks& blocks) {
  // Each policy with its block in front, in the order of the blocks.
  std::vector<std::pair<int, int>> sorted = vector_of(
      blocks.size(), [&](std::size_t n) { return std::pair(blocks[n], static_cast<int>(n)); });
  tbb::parallel_sort(sorted);
  const auto kind_of = [&](std::size_t n) {
    const ModelPoint& point = study.portfolio[sorted[n].second];
    return std::tie(sorted[n].first, point.product, point.segments);
  };
  std::vector<int> firsts = indices_where(
      sorted.size(), [&](std::size_t n) { return n == 0 || kind_of(n) != kind_of(n - 1); });
  firsts.push_back(size_of(sorted));
  std::vector<kernels::Range> ranges;
  constexpr int most = kernels::PolicyGroup::most_policies;
  for (std::size_t n = 1; n < firsts.size(); ++n) {
    for (int first = firsts[n - 1]; first < firsts[n]; first += most)
      ranges.push_back({first, std::min(firsts[n] - first, most)});
  }
  return vector_of(ranges.size(), [&](std::size_t p) {
    std::vector<int> pool(ranges[p].count);
    for (int n = 0; n < size_of(pool); ++n) pool[n] = sorted[ranges[p].first + n].second;
    return pool;
  });
}

PolicyPools pools_for_hedge(const Study& study, int count) {
  std::set<int> endowed;
  for (const int i : study.own_endowments()) endowed.insert(study.instruments[i].underlying);
  std::map<std::tuple<int, int, int>, std::vector<int>> alike;
  for (int n = 0; n < size_of(study.portfolio); ++n) {
    const ModelPoint& point = study.portfolio[n];
    alike[{point.product, point.state, endowed.contains(n) ? n : -1}].push_back(n);
  }
  PolicyPools pools;
  for (auto& [key, policies] : alike) pools.push_back(std::move(policies));
  std::vector<int> splits(pools.size());
  while (size_of(pools) < count) {
    const auto largest =
        std::ranges::max_element(pools, {}, &std::vector<int>::size) - pools.begin();
    if (pools[largest].size() == 1) break;
    std::vector<std::pair<double, int>> sorted;
    for (int tries = 0;
         tries < 4 && (sorted.empty() || sorted.front().first == sorted.back().first); ++tries) {
      sorted.clear();
      for (const int n : pools[largest])
        sorted.emplace_back(fact_of(study, study.portfolio[n], splits[largest]), n);
      std::ranges::sort(sorted);
      ++splits[largest];
    }
    pools[largest].clear();
    pools.emplace_back();
    splits.push_back(splits[largest]);
    for (std::size_t n = 0; n < sorted.size(); ++n)
      (n < sorted.size() / 2 ? pools[largest] : pools.back()).push_back(sorted[n].second);
  }
  return pools;
}

}  // namespace lifehedge::host
