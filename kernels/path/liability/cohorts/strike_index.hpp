#pragma once

#include "kernels/path/core/step.hpp"
#include "kernels/totals.hpp"

// Values many puts on one underlying together, by a search of their sorted strikes. A put of strike
// K is worth `K A - B`, where A sums the payment weights at levels below K, and B sums those
// weights times their levels. So each date's weight goes into the bin of its level's rank among the
// strikes, and running sums over the bins give every member's A and B. The work grows with the
// dates plus the members, rather than with their product.

namespace lifehedge::kernels {

/// Returns the buffer's filled slots if this step ends a run of buffered steps, or else none. A run
/// stays within one year.
template <class Tile>
LIFEHEDGE_INLINE Range full_slots(const Step<Tile>& step, const Leg& leg) {
  const int last = step.index % GuaranteeLeg::run;
  if (last + 1 < GuaranteeLeg::run && !step.ends_year() && step.index + 1 != leg.end_step)
    return {};
  int first = step.index;
  while (first % GuaranteeLeg::run != 0 && first > leg.first_step &&
         step.plan.year_of_date[first - 1] == step.year())
    --first;
  return {first % GuaranteeLeg::run, step.index - first + 2};
}

/// Where the run of slots that ends with this step is stored.
template <class Tile>
LIFEHEDGE_INLINE Slot stored_slots(const Step<Tile>& step, const StrikeIndex& index, Range slots) {
  const int first = step.index + 2 - slots.count;
  return index.stored(first, step.year(), step.plan.shape.years);
}

/// Stores a run of slots until the leg ends. A lane's bins stay in cache only if it then goes
/// through all the dates at once.
template <class Tile>
LIFEHEDGE_SHARED void store_slots(const Step<Tile>& step, const GuaranteeLeg& leg, Range slots) {
  const Slot kept = leg.slot(slots.first);
  const Slot stored =
      stored_slots(step, step.plan.liability.strike_indices[leg.strike_index], slots);
  copy_rows(step, kept.row, stored.row, Slot::rows * slots.count);
  for (int s = 0; s < slots.count; ++s) {
    clear_rows(step, (kept + s).discounted(), 1);
    clear_rows(step, (kept + s).undiscounted(), 1);
  }
}

/// Leaves in lane scratch `2 s` the number of strikes at or below the level of slot s, and in the
/// next the offset of that rank in a table. The slots' searches are interleaved, as each waits on
/// loads.
template <class Tile>
LIFEHEDGE_INLINE void find_ranks(const Step<Tile>& step, const StrikeIndex& index, Slot stored,
                                 int slots, int i) {
  using Lane = typename Tile::Lane;
  const Tile& tile = step.tile;
  // Written so that a NaN, too, lands inside the tree.
  const Lane highest = step.number(index.highest_strike());
  for (int s = 0; s < slots; ++s) {
    Lane& level = step.row((stored + s).level())[i];
    level = select(level < highest, level, highest);
    Lane node(0);
    for (int key = 0; key < index.root.count; ++key)
      node = select(level < step.number(index.root.first + key), node, node + Lane(1));
    tile.lane_scratch(StrikeIndex::node_scratch(s)) = node;
    tile.lane_scratch(StrikeIndex::offset_scratch(s)) = Tile::offsets(Lane(4) * node);
  }
  const auto* keys = step.plan.numbers.data + index.tree;
  for (int depth = 0, nodes = index.root.count + 1; depth < index.depth; ++depth) {
    for (int s = 0; s < slots; ++s) {
      const Lane level = step.row((stored + s).level())[i];
      Cubic<Lane> key = Tile::cubic(keys, tile.lane_scratch(StrikeIndex::offset_scratch(s)));
      const Lane lower = select(level < key.c0, Lane(0), Lane(1));
      const Lane upper = select(level < key.c2, Lane(2), select(level < key.c3, Lane(3), Lane(4)));
      const Lane node = Lane(5) * tile.lane_scratch(StrikeIndex::node_scratch(s)) +
                        select(level < key.c1, lower, upper);
      tile.lane_scratch(StrikeIndex::node_scratch(s)) = node;
      tile.lane_scratch(StrikeIndex::offset_scratch(s)) = Tile::offsets(Lane(4) * node);
    }
    keys += 4 * nodes;
    nodes *= 5;
  }
}

/// Puts one lane's run of slots in the bins, and adds the puts' payments to their year's.
template <class Tile>
LIFEHEDGE_SHARED void bin_slots(const Step<Tile>& step, const StrikeIndex& index, int stage,
                                Range slots, int i) {
  using Lane = typename Tile::Lane;
  const Slot stored = stored_slots(step, index, slots);
  find_ranks(step, index, stored, slots.count, i);
  const auto* table =
      step.plan.numbers.data + step.plan.liability.index_stages[index.stages.first + stage].table;
  Lane cash_flow = step.row(index.cash_flow_row(step.year()))[i];
  Lane present_value = step.row(index.present_value_row(step.year()))[i];
  for (int s = 0; s < slots.count; ++s) {
    for (int r = 0; r < Slot::rows; ++r)
      Tile::prefetch(step.row((stored + (s + StrikeIndex::ahead)).row + r) + i);
    const Lane level = step.row((stored + s).level())[i];
    const Lane discounted = step.row((stored + s).discounted())[i];
    Cubic<Lane> sums = Tile::cubic(table, step.tile.lane_scratch(StrikeIndex::offset_scratch(s)));
    const Lane amount = stage % 2 == 0 ? sums.c1 - sums.c0 * level : sums.c3 - sums.c2 * level;
    present_value = present_value + discounted * amount;
    cash_flow = cash_flow + step.row((stored + s).undiscounted())[i] * amount;
    step.tile.add_to_scratch(Lane(StrikeIndex::payments_bin(0)) +
                                 Lane(2) * step.tile.lane_scratch(StrikeIndex::node_scratch(s)),
                             discounted, discounted * level);
  }
  step.row(index.cash_flow_row(step.year()))[i] = cash_flow;
  step.row(index.present_value_row(step.year()))[i] = present_value;
}

template <class Tile>
LIFEHEDGE_SHARED void pay_puts(const Step<Tile>& step, Span<IndexedPut> puts, int i) {
  using Lane = typename Tile::Lane;
  Lane payments(0);
  Lane with_levels(0);
  int rank = 0;
  for (int n = 0; n < puts.size; ++n) {
    const IndexedPut put = puts[n];
    if (n + 6 < puts.size) Tile::prefetch(step.row(puts[n + 6].row) + i);
    Lane& value = step.row(put.row)[i];
    for (; rank <= put.rank; ++rank) {
      payments = payments + step.tile.lane_scratch(StrikeIndex::payments_bin(rank));
      with_levels = with_levels + step.tile.lane_scratch(StrikeIndex::levels_bin(rank));
    }
    value = value + step.number(put.numbers.weight()) *
                        (step.number(put.numbers.strike()) * payments - with_levels);
  }
}

/// Adds the puts' payments at all the stored dates to the members' values and to the cash flows.
template <class Tile>
LIFEHEDGE_SHARED void settle_indexed_puts(const Step<Tile>& last, const GuaranteeLeg& owner) {
  const auto& plan = last.plan;
  const StrikeIndex index = plan.liability.strike_indices[owner.strike_index];
  clear_rows(last, index.row, index.cash_flow_row(last.year() + 1) - index.row);
  for (int i = 0; i < last.size(); ++i) {
    for (int bin = StrikeIndex::payments_bin(0); bin <= StrikeIndex::levels_bin(index.strikes);
         ++bin)
      last.tile.lane_scratch(bin) = typename Tile::Lane(0);
    Step<Tile> step = last.at(owner.leg.first_step);
    for (int n = 0; n < index.stages.count; ++n) {
      const IndexStage stage = plan.liability.index_stages[index.stages.first + n];
      for (; step.index != stage.end_step; ++step.index) {
        const Range slots = full_slots(step, owner.leg);
        if (slots.count > 0) bin_slots(step, index, n, slots, i);
      }
      pay_puts(step, plan.liability.indexed_puts[stage.puts], i);
    }
  }
  for (int year = 0; year <= last.year(); ++year) {
    last.tile.emit(Outputs{plan.shape}.cash_flow(year), index.cash_flow_row(year));
    last.tile.emit(Outputs{plan.shape}.present_value(year), index.present_value_row(year));
  }
}

}  // namespace lifehedge::kernels
