#pragma once

#include "kernels/path/core/network.hpp"
#include "kernels/path/core/step.hpp"

// Once a policy's program has described it at the start of each step, its product's network turns
// each description into features. Those are added to the pool's sums, for each set of lives.

namespace lifehedge::kernels {

/// Runs the network on the cells from `cells` on, and leaves its outputs in the lane scratch.
template <class Tile>
LIFEHEDGE_SHARED void run_network(const Step<Tile>& step, const LearntReserve& reserve, int cells) {
  using Lane = typename Tile::Lane;
  const Network& network = reserve.network;
  const auto* numbers = step.plan.numbers.data;
  const auto from = [&](int first) {
    return [&tile = step.tile, first](int n) -> Lane& { return tile.lane_scratch(first + n); };
  };
  const PolicyRows& rows = step.plan.policies.rows;
  const auto input = from(cells + reserve.input(0));
  const auto first = from(rows.network_scratch);
  const auto second = from(rows.network_scratch + Network::first_units);
  LIFEHEDGE_ROLLED
  for (int n = 0; n < network.compressed; ++n)
    input(n) = compress(input(n) * Lane(numbers[network.numbers + n]));
  run_layer<Lane>(network.first(), numbers, input,
                  [&](int unit, const Lane& sum) { first(unit) = activation(sum); });
  run_layer<Lane>(network.second(), numbers, first,
                  [&](int unit, const Lane& sum) { second(unit) = activation(sum); });
  find_outputs<Lane>(network, numbers, second, from(cells + reserve.amount(0)),
                     from(rows.network_outputs()));
}

/// Adds the features of a description to the sums of some sets of lives, which trials follow.
template <class Tile>
LIFEHEDGE_SHARED void add_described(const Step<Tile>& step, const LearntReserve& reserve, int cells,
                                    Range sets, bool is_replay) {
  using Lane = typename Tile::Lane;
  const auto& part = step.plan.policies;
  const StepSums& sums = part.sums.step;
  const Tile& tile = step.tile;
  const int outputs = reserve.network.outputs / sums.live_states;
  const Span<Loading> loadings = part.loadings[reserve.loadings];
  LIFEHEDGE_ROLLED
  for (int state = 0; state < sums.live_states; ++state) {
    const int first = part.rows.network_outputs() + state * outputs;
    LIFEHEDGE_ROLLED
    for (const Loading& loading : loadings) tile.lane_scratch(cells + loading.feature) = Lane(0);
    LIFEHEDGE_ROLLED
    for (const Loading& loading : loadings) {
      const Lane share =
          loading.share < 0 ? Lane(1) : tile.lane_scratch(cells + reserve.share(loading.share));
      Lane& feature = tile.lane_scratch(cells + loading.feature);
      feature = feature + share * tile.lane_scratch(first + loading.output);
    }
    LIFEHEDGE_ROLLED
    for (int set = sets.first; set < sets.first + sets.count; ++set) {
      // A fit samples no lives, and a replay has no trials.
      if (set != StepSums::expected && is_replay != (set < sums.life_sets)) continue;
      const Lane lives =
          tile.lane_scratch(part.sums.of_description(step.index) + sums.weight(set, state));
      const int target =
          part.sums.of_step(step.index) + sums.first_feature(set) + state * sums.features;
      LIFEHEDGE_ROLLED
      for (int m = 0; m < reserve.features; ++m) {
        Lane& sum = tile.lane_scratch(target + m);
        sum = sum + lives * tile.lane_scratch(cells + m);
      }
    }
  }
}

/// Adds the features of the policy that has just run for some steps, and clears its descriptions.
template <class Tile>
LIFEHEDGE_SHARED void add_features(const Step<Tile>& today, int product, int steps,
                                   bool is_replay) {
  const auto& part = today.plan.policies;
  const StepSums& sums = part.sums.step;
  const LearntReserve& reserve = part.reserves[product];
  for (Step<Tile> step = today.at(0); step.index != steps; ++step.index) {
    const int first = part.sums.of_description(step.index);
    LIFEHEDGE_ROLLED
    for (int run = 0; run < sums.described_runs; ++run) {
      const int cells = first + sums.first_cell(run);
      run_network(step, reserve, cells);
      add_described(step, reserve, cells, sums.sets_of(run), is_replay);
    }
    LIFEHEDGE_ROLLED
    for (int n = 0; n < sums.description_width(); ++n)
      step.tile.lane_scratch(first + n) = typename Tile::Lane(0);
  }
}

}  // namespace lifehedge::kernels
