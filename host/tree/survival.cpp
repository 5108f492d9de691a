#include "host/tree/survival.hpp"

#include <fmt/core.h>

#include <cmath>

namespace lifehedge::host {
namespace {

void check_assumption(const Tree& tree, const SurvivalLaw& law) {
  const ByNode moves = asset_steps(tree);
  for (int n = 0; !tree.nodes[n].is_leaf(); ++n) {
    const Tree::Node& node = tree.nodes[n];
    const double size = expected_after(tree, n, [&](int c) { return std::abs(moves[c]); });
    const double tolerance = 1e-5 * size + 1e-12 * std::abs(node.asset);
    const double drift = expected_after(tree, n, [&](int c) { return moves[c]; });
    if (std::abs(drift) > tolerance)
      refuse_node(node, fmt::format("assumption (25) fails: the asset is no martingale, as its "
                                    "children's mean is {:.9g} and it has {:.9g}",
                                    node.asset + drift, node.asset));
    for (int c = node.first_child; c < node.end_child; ++c) {
      if (law.alive[n] > 0 && law.entering(c) == 0 && moves[c] != 0 &&
          tree.nodes[c].probability > 0)
        refuse_node(tree.nodes[c],
                    "assumption (25) fails: the asset moves on the way here, which shows that the "
                    "life has died before");
    }
    const double bracket =
        expected_after(tree, n, [&](int c) { return moves[c] * (law.entering(c) - law.alive[n]); });
    if (std::abs(bracket) > tolerance * law.alive[n]) {
      refuse_node(node, fmt::format("assumption (25) fails: the asset's next move is correlated "
                                    "with being alive now, and is {:.4g} on average "
                                    "for the living",
                                    bracket / law.alive[n]));
    }
  }
}

}  // namespace

double expected_after(const Tree& tree, int node, const std::function<double(int child)>& value) {
  double sum = 0;
  for (int child = tree.nodes[node].first_child; child < tree.nodes[node].end_child; ++child)
    sum += tree.nodes[child].probability * value(child);
  return sum;
}

ByNode expectations_of(const Tree& tree, const std::function<double(int leaf)>& value) {
  return claim_from(tree, ByNode(tree.nodes.size()), value).if_alive;
}

TreeClaim claim_from(const Tree& tree, ByNode if_dying,
                     const std::function<double(int leaf)>& if_alive) {
  TreeClaim claim{std::move(if_dying), ByNode(tree.nodes.size())};
  for (int n = static_cast<int>(tree.nodes.size()) - 1; n >= 0; --n)
    claim.if_alive[n] = tree.nodes[n].is_leaf() ? if_alive(n) : expected_after(tree, n, [&](int c) {
      return claim.if_dying[c] + claim.if_alive[c];
    });
  return claim;
}

ByNode steps_of(const Tree& tree, const ByNode& process) {
  ByNode steps(process.size());
  for (std::size_t n = 1; n < steps.size(); ++n)
    steps[n] = process[n] - process[tree.nodes[n].parent];
  return steps;
}

ByNode asset_steps(const Tree& tree) {
  ByNode prices;
  for (const Tree::Node& node : tree.nodes) prices.push_back(node.asset);
  return steps_of(tree, prices);
}

ByNode slopes_on_asset(const Tree& tree, const ByNode& steps) {
  const ByNode moves = asset_steps(tree);
  ByNode slopes(steps.size());
  for (int n = 0; !tree.nodes[n].is_leaf(); ++n) {
    const double variance = expected_after(tree, n, [&](int c) { return moves[c] * moves[c]; });
    if (variance > 0)
      slopes[n] = expected_after(tree, n, [&](int c) { return moves[c] * steps[c]; }) / variance;
  }
  return slopes;
}

ByNode transformed(const Tree& tree, const SurvivalLaw& law, const ByNode& steps) {
  ByNode result(steps.size());
  for (int n = 0; !tree.nodes[n].is_leaf(); ++n) {
    const double unseen =
        expected_after(tree, n, [&](int c) { return law.entering(c) == 0 ? steps[c] : 0; });
    for (int c = tree.nodes[n].first_child; c < tree.nodes[n].end_child; ++c) {
      if (law.entering(c) > 0) result[c] = steps[c] * law.alive[n] / law.entering(c) + unseen;
    }
  }
  return result;
}

SurvivalLaw survival_law(const Tree& tree) {
  const std::size_t size = tree.nodes.size();
  ByNode dying(size);
  ByNode bond_if_dying(size);
  ByNode last(size);
  for (std::size_t leaf = 0; leaf < size; ++leaf) {
    if (!tree.nodes[leaf].is_leaf()) continue;
    last[leaf] = 1;
    for (const double probability : tree.nodes[leaf].death) last[leaf] -= probability;
    // Probabilities that are meant to sum to 1 leave only rounding.
    if (last[leaf] < 1e-14) last[leaf] = 0;
    double weight = 1;
    for (auto n = static_cast<int>(leaf); n > 0;
         weight *= tree.nodes[n].probability, n = tree.nodes[n].parent) {
      const double probability = weight * tree.nodes[leaf].death[tree.nodes[n].time - 1];
      dying[n] += probability;
      bond_if_dying[n] += probability * last[leaf];
    }
  }
  SurvivalLaw law{
      claim_from(tree, dying, [&](int leaf) { return last[leaf]; }).if_alive,
      dying,
      ByNode(size, 1),
      {},
      claim_from(tree, bond_if_dying, [&](int leaf) { return last[leaf] * last[leaf]; })};
  ByNode bracket = asset_steps(tree);
  for (int n = 1; n < std::ssize(tree.nodes); ++n) {
    const double step = law.entering(n) - law.alive[tree.nodes[n].parent];
    law.m[n] = law.m[tree.nodes[n].parent] + step;
    bracket[n] *= step;
  }
  law.phi = slopes_on_asset(tree, bracket);
  check_assumption(tree, law);
  return law;
}

}  // namespace lifehedge::host
