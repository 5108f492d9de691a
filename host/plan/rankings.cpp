#include "host/plan/rankings.hpp"

#include <algorithm>
#include <map>

namespace lifehedge::host {
namespace {

using kernels::RankedRung;

/// By the step at which they end. They have no ranks yet.
using RungsByEnd = std::map<int, std::vector<RankedRung>>;

RungsByEnd rungs_served_by(const kernels::Plan& flat, int keeper) {
  RungsByEnd rungs;
  for (int l = keeper; l >= 0; l = flat.family_legs[l].next) {
    const kernels::FamilyLeg& leg = flat.family_legs[l];
    const kernels::Family& family = flat.families[leg.family];
    std::vector<RankedRung>& own = rungs[leg.leg.end_step];
    for (int m = 0; m < family.members.count; ++m) {
      if (flat.numbers[leg.hinges + 3 * m + 1] != 0)
        own.push_back({0, family.row + m, leg.hinges + 3 * m});
    }
  }
  return rungs;
}

/// In the time of one rung at one date, a search takes about 100, and summing a bin takes 2.
bool search_is_quicker(const RungsByEnd& rungs, int first_step) {
  double members = 0;
  double one_by_one = 0;
  for (const auto& [end, own] : rungs) {
    members += size_of(own);
    one_by_one += static_cast<double>(size_of(own)) * (end - first_step);
  }
  const int end = rungs.rbegin()->first;
  const double searched =
      100.0 * (end - first_step) + 2 * members * static_cast<double>(rungs.size());
  // The stored slots should not need far more memory than the members.
  return 1.5 * searched < one_by_one && end < 2 * members;
}

void add_tree(Builder& builder, const std::vector<double>& strikes, kernels::Ranking& ranking) {
  constexpr int most_top_nodes = 20;
  constexpr double past_all = 1e30;
  const int count = size_of(strikes);
  int span = 1;
  for (; count / span >= most_top_nodes; span *= 5) ++ranking.depth;
  std::vector<double> keys;
  for (int end = span; end <= count; end += span) keys.push_back(strikes[end - 1]);
  ranking.root = {builder.add_numbers(keys), size_of(keys)};
  builder.add_number(strikes.back());
  const int leaves = (ranking.root.count + 1) * span;
  keys.clear();
  for (span /= 5; span > 0; span /= 5) {
    for (int end = span; end < leaves; end += span) {
      if (end % (5 * span) != 0) keys.push_back(end <= count ? strikes[end - 1] : past_all);
    }
  }
  builder.align_numbers();
  ranking.tree = builder.add_numbers(keys);
}

/// From the last stage back, as each has the rungs of all later ones in force.
void add_tables(Builder& builder, const kernels::Ranking& ranking) {
  kernels::Plan& flat = builder.flat;
  const int size = 4 * (ranking.strikes + 1);
  const int first = builder.align_numbers();
  builder.add_numbers(
      std::vector<double>(static_cast<std::size_t>(ranking.stages.count + 1) / 2 * size));
  std::vector<std::pair<double, double>> at_rank(ranking.strikes);
  for (int n = ranking.stages.count - 1; n >= 0; --n) {
    kernels::RankedStage& stage = flat.ranked_stages[ranking.stages.first + n];
    for (const RankedRung& rung : kernels::span_of(flat.ranked_rungs)[stage.rungs]) {
      at_rank[rung.rank].first += flat.numbers[rung.hinge + 2];
      at_rank[rung.rank].second += flat.numbers[rung.hinge + 2] * flat.numbers[rung.hinge];
    }
    stage.table = first + n / 2 * size;
    for (int rank = ranking.strikes - 1; rank >= 0; --rank) {
      const int at = stage.table + 4 * rank + 2 * (n % 2);
      flat.numbers[at] = flat.numbers[at + 4] + at_rank[rank].first;
      flat.numbers[at + 1] = flat.numbers[at + 5] + at_rank[rank].second;
    }
  }
}

}  // namespace

int rank_strikes(Builder& builder, int keeper, int row) {
  kernels::Plan& flat = builder.flat;
  kernels::FamilyLeg& leg = flat.family_legs[keeper];
  if (leg.slots <= 1) return 0;
  RungsByEnd rungs = rungs_served_by(flat, keeper);
  if (!search_is_quicker(rungs, leg.leg.first_step)) return 0;
  std::vector<double> strikes;
  for (const auto& entry : rungs) {
    for (const RankedRung& rung : entry.second) strikes.push_back(flat.numbers[rung.hinge]);
  }
  std::ranges::sort(strikes);
  strikes.erase(std::unique(strikes.begin(), strikes.end()), strikes.end());

  kernels::Ranking ranking;
  ranking.strikes = size_of(strikes);
  ranking.row = row;
  ranking.stages = {size_of(flat.ranked_stages), static_cast<int>(rungs.size())};
  for (auto& [end, own] : rungs) {
    for (RankedRung& rung : own)
      rung.rank = static_cast<int>(std::ranges::lower_bound(strikes, flat.numbers[rung.hinge]) -
                                   strikes.begin());
    std::ranges::stable_sort(own, {}, &RankedRung::rank);
    flat.ranked_stages.push_back({end, 0, append(flat.ranked_rungs, own)});
  }
  add_tree(builder, strikes, ranking);
  add_tables(builder, ranking);
  leg.ranking = size_of(flat.rankings);
  flat.rankings.push_back(ranking);
  flat.rows.bins =
      std::max(flat.rows.bins, kernels::Ranking::first_sum + 2 * (ranking.strikes + 1));
  const int last = leg.leg.end_step - 1;
  return 2 * flat.shape.years + 3 * (kernels::Ranking::slot_of(last, flat.year_of_date[last]) + 2 +
                                     kernels::Ranking::ahead);
}

}  // namespace lifehedge::host
