#pragma once

#include "kernels/path/step.hpp"
#include "kernels/totals.hpp"

// The rungs of many members at once. A rung of strike K is worth `K A - B`, where A sums the
// payments at levels below K, and B those times their levels. So each date's payment goes into the
// bin of its level's rank among the strikes, and running sums over the bins give every member's A
// and B. The work grows with the dates plus the members, rather than with their product.

namespace lifehedge::kernels {

/// The slots that are full if this step ends a run, or else none. A run stays within a year.
template <class Tile>
LIFEHEDGE_INLINE Range full_slots(const Step<Tile>& step, const Leg& leg) {
  const int last = step.index % FamilyLeg::run;
  if (last + 1 < FamilyLeg::run && !step.ends_year() && step.index + 1 != leg.end_step) return {};
  int first = step.index;
  while (first % FamilyLeg::run != 0 && first > leg.first_step &&
         step.plan.year_of_date[first - 1] == step.year())
    --first;
  return {first % FamilyLeg::run, step.index - first + 2};
}

/// Where the run of slots that ends with this step is stored.
template <class Tile>
LIFEHEDGE_INLINE int stored_row(const Step<Tile>& step, const Ranking& ranking, Range slots) {
  const int first = step.index + 2 - slots.count;
  return ranking.row + 2 * step.plan.shape.years + 3 * Ranking::slot_of(first, step.year());
}

/// A lane's bins stay in cache only if it goes through all the dates at once, so slots wait until
/// the leg ends.
template <class Tile>
LIFEHEDGE_SHARED void store_slots(const Step<Tile>& step, const FamilyLeg& leg, Range slots) {
  const int kept = leg.row + 2 + 3 * slots.first;
  copy_rows(step, kept, stored_row(step, step.plan.rankings[leg.ranking], slots), 3 * slots.count);
  for (int s = 0; s < slots.count; ++s) clear_rows(step, kept + 3 * s + 1, 2);
}

/// Leaves in bin `2 s` the number of strikes at or below the level of slot s, and in the next bin
/// the offset of that rank in a table. The slots' searches are interleaved, as each waits on loads.
template <class Tile>
LIFEHEDGE_INLINE void find_ranks(const Step<Tile>& step, const Ranking& ranking, int stored,
                                 int slots, int i) {
  using Lane = typename Tile::Lane;
  const Tile& tile = step.tile;
  // Written so that a NaN, too, lands inside the tree.
  const Lane highest = step.number(ranking.root.first + ranking.root.count);
  for (int s = 0; s < slots; ++s) {
    Lane& level = step.row(stored + 3 * s)[i];
    level = select(level < highest, level, highest);
    Lane node(0);
    for (int key = 0; key < ranking.root.count; ++key)
      node = select(level < step.number(ranking.root.first + key), node, node + Lane(1));
    tile.bin(2 * s) = node;
    tile.bin(2 * s + 1) = Tile::offsets(Lane(4) * node);
  }
  const auto* keys = step.plan.numbers.data + ranking.tree;
  for (int depth = 0, nodes = ranking.root.count + 1; depth < ranking.depth; ++depth) {
    for (int s = 0; s < slots; ++s) {
      const Lane level = step.row(stored + 3 * s)[i];
      Cubic<Lane> key = Tile::cubic(keys, tile.bin(2 * s + 1));
      const Lane lower = select(level < key.c0, Lane(0), Lane(1));
      const Lane upper = select(level < key.c2, Lane(2), select(level < key.c3, Lane(3), Lane(4)));
      const Lane node = Lane(5) * tile.bin(2 * s) + select(level < key.c1, lower, upper);
      tile.bin(2 * s) = node;
      tile.bin(2 * s + 1) = Tile::offsets(Lane(4) * node);
    }
    keys += 4 * nodes;
    nodes *= 5;
  }
}

/// Puts one lane's run of slots in the bins, and adds the rungs' payments to their year's.
template <class Tile>
LIFEHEDGE_SHARED void bin_slots(const Step<Tile>& step, const Ranking& ranking, int stage,
                                Range slots, int i) {
  using Lane = typename Tile::Lane;
  const int stored = stored_row(step, ranking, slots);
  find_ranks(step, ranking, stored, slots.count, i);
  const auto* table =
      step.plan.numbers.data + step.plan.ranked_stages[ranking.stages.first + stage].table;
  Lane cash_flow = step.row(ranking.row + 2 * step.year())[i];
  Lane present_value = step.row(ranking.row + 2 * step.year() + 1)[i];
  for (int s = 0; s < slots.count; ++s) {
    for (int r = 0; r < 3; ++r) Tile::prefetch(step.row(stored + 3 * (s + Ranking::ahead) + r) + i);
    const Lane level = step.row(stored + 3 * s)[i];
    const Lane discounted = step.row(stored + 3 * s + 1)[i];
    Cubic<Lane> sums = Tile::cubic(table, step.tile.bin(2 * s + 1));
    const Lane amount = stage % 2 == 0 ? sums.c1 - sums.c0 * level : sums.c3 - sums.c2 * level;
    present_value = present_value + discounted * amount;
    cash_flow = cash_flow + step.row(stored + 3 * s + 2)[i] * amount;
    step.tile.add_to_bins(Lane(Ranking::first_sum) + Lane(2) * step.tile.bin(2 * s), discounted,
                          discounted * level);
  }
  step.row(ranking.row + 2 * step.year())[i] = cash_flow;
  step.row(ranking.row + 2 * step.year() + 1)[i] = present_value;
}

template <class Tile>
LIFEHEDGE_SHARED void pay_rungs(const Step<Tile>& step, Span<RankedRung> rungs, int i) {
  using Lane = typename Tile::Lane;
  Lane payments(0);
  Lane with_levels(0);
  int bin = Ranking::first_sum;
  for (int n = 0; n < rungs.size; ++n) {
    const RankedRung rung = rungs[n];
    if (n + 6 < rungs.size) Tile::prefetch(step.row(rungs[n + 6].row) + i);
    Lane& value = step.row(rung.row)[i];
    for (; bin <= Ranking::first_sum + 2 * rung.rank; bin += 2) {
      payments = payments + step.tile.bin(bin);
      with_levels = with_levels + step.tile.bin(bin + 1);
    }
    value =
        value + step.number(rung.hinge + 1) * (step.number(rung.hinge) * payments - with_levels);
  }
}

/// Adds the rungs' payments at all the stored dates to the members' values and to the cash flows.
template <class Tile>
LIFEHEDGE_SHARED void settle_ranking(const Step<Tile>& last, const FamilyLeg& keeper) {
  const auto& plan = last.plan;
  const Ranking ranking = plan.rankings[keeper.ranking];
  clear_rows(last, ranking.row, 2 * last.year() + 2);
  for (int i = 0; i < last.size(); ++i) {
    for (int bin = 0; bin < 2 * ranking.strikes + 2; ++bin)
      last.tile.bin(Ranking::first_sum + bin) = typename Tile::Lane(0);
    Step<Tile> step = last;
    step.index = keeper.leg.first_step;
    for (int n = 0; n < ranking.stages.count; ++n) {
      const RankedStage stage = plan.ranked_stages[ranking.stages.first + n];
      for (; step.index != stage.end_step; ++step.index) {
        const Range slots = full_slots(step, keeper.leg);
        if (slots.count > 0) bin_slots(step, ranking, n, slots, i);
      }
      pay_rungs(step, plan.ranked_rungs[stage.rungs], i);
    }
  }
  for (int year = 0; year <= last.year(); ++year) {
    last.tile.emit(Outputs{plan.shape}.cash_flow(year), ranking.row + 2 * year);
    last.tile.emit(Outputs{plan.shape}.present_value(year), ranking.row + 2 * year + 1);
  }
}

}  // namespace lifehedge::kernels
