#include "host/plan/liability/strike_index.hpp"

#include <algorithm>
#include <map>

namespace lifehedge::host {
namespace {

using kernels::IndexedPut;

/// Puts, by the step at which they expire. They have no ranks yet.
using PutsByEnd = std::map<int, std::vector<IndexedPut>>;

PutsByEnd puts_served_by(const LiabilityRecords& records, const Storage& storage, int owner) {
  PutsByEnd puts;
  for (int l = owner; l >= 0; l = records.guarantee_legs[l].next) {
    const kernels::GuaranteeLeg& leg = records.guarantee_legs[l];
    const kernels::GuaranteeGroup& group = records.guarantee_groups[leg.guarantee_group];
    std::vector<IndexedPut>& own = puts[leg.leg.end_step];
    for (int m = 0; m < group.members.count; ++m) {
      if (storage.numbers()[leg.put(m).weight()] != 0)
        own.push_back({0, group.row + m, leg.put(m)});
    }
  }
  return puts;
}

/// Compares the two ways of valuing puts. If one put at one date takes 1 unit of time, a search
/// takes about 100, and summing a bin takes 2.
bool search_is_quicker(const PutsByEnd& puts, int first_step) {
  double members = 0;
  double one_by_one = 0;
  for (const auto& [end, own] : puts) {
    members += size_of(own);
    one_by_one += static_cast<double>(size_of(own)) * (end - first_step);
  }
  const int end = puts.rbegin()->first;
  const double searched =
      100.0 * (end - first_step) + 2 * members * static_cast<double>(puts.size());
  // The stored slots should not need far more memory than the members.
  return 1.5 * searched < one_by_one && end < 2 * members;
}

void add_tree(Storage& storage, const std::vector<double>& strikes, kernels::StrikeIndex& index) {
  constexpr int most_top_nodes = 20;
  constexpr double past_all = 1e30;
  const int count = size_of(strikes);
  int span = 1;
  for (; count / span >= most_top_nodes; span *= 5) ++index.depth;
  std::vector<double> keys;
  for (int end = span; end <= count; end += span) keys.push_back(strikes[end - 1]);
  index.root = {storage.add_numbers(keys), size_of(keys)};
  storage.add_number(strikes.back());
  const int leaves = (index.root.count + 1) * span;
  keys.clear();
  for (span /= 5; span > 0; span /= 5) {
    for (int end = span; end < leaves; end += span) {
      if (end % (5 * span) != 0) keys.push_back(end <= count ? strikes[end - 1] : past_all);
    }
  }
  storage.align_numbers();
  index.tree = storage.add_numbers(keys);
}

/// Adds the stages' tables from the last stage back, as each stage has the puts of all later ones
/// in force.
void add_tables(Storage& storage, LiabilityRecords& records, const kernels::StrikeIndex& index) {
  const int size = 4 * (index.strikes + 1);
  const int first = storage.align_numbers();
  std::vector<double> tables(static_cast<std::size_t>(index.stages.count + 1) / 2 * size);
  std::vector<std::pair<double, double>> at_rank(index.strikes);
  for (int n = index.stages.count - 1; n >= 0; --n) {
    kernels::IndexStage& stage = records.index_stages[index.stages.first + n];
    for (const IndexedPut& put : kernels::span_of(records.indexed_puts)[stage.puts]) {
      at_rank[put.rank].first += storage.numbers()[put.numbers.total_weight()];
      at_rank[put.rank].second +=
          storage.numbers()[put.numbers.total_weight()] * storage.numbers()[put.numbers.strike()];
    }
    stage.table = first + n / 2 * size;
    for (int rank = index.strikes - 1; rank >= 0; --rank) {
      const int at = n / 2 * size + 4 * rank + 2 * (n % 2);
      tables[at] = tables[at + 4] + at_rank[rank].first;
      tables[at + 1] = tables[at + 5] + at_rank[rank].second;
    }
  }
  storage.add_numbers(tables);
}

}  // namespace

int index_strikes(int owner, int row, LiabilityRecords& records, Storage& storage) {
  kernels::GuaranteeLeg& leg = records.guarantee_legs[owner];
  if (leg.slots <= 1) return 0;
  PutsByEnd puts = puts_served_by(records, storage, owner);
  if (!search_is_quicker(puts, leg.leg.first_step)) return 0;
  std::vector<double> strikes;
  for (const auto& entry : puts) {
    for (const IndexedPut& put : entry.second)
      strikes.push_back(storage.numbers()[put.numbers.strike()]);
  }
  std::ranges::sort(strikes);
  strikes.erase(std::unique(strikes.begin(), strikes.end()), strikes.end());

  kernels::StrikeIndex index;
  index.strikes = size_of(strikes);
  index.row = row;
  index.stages = {size_of(records.index_stages), static_cast<int>(puts.size())};
  for (auto& [end, own] : puts) {
    for (IndexedPut& put : own)
      put.rank = static_cast<int>(
          std::ranges::lower_bound(strikes, storage.numbers()[put.numbers.strike()]) -
          strikes.begin());
    std::ranges::stable_sort(own, {}, &IndexedPut::rank);
    records.index_stages.push_back({end, 0, append(records.indexed_puts, own)});
  }
  add_tree(storage, strikes, index);
  add_tables(storage, records, index);
  leg.strike_index = size_of(records.strike_indices);
  records.strike_indices.push_back(index);

  const int last = leg.leg.end_step - 1;
  const kernels::Plan& core = storage.core();
  return (index.stored(last, core.year_of_date[last], core.shape.years) + 2 +
          kernels::StrikeIndex::ahead)
             .row -
         row;
}

}  // namespace lifehedge::host
